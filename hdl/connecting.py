"""From the output of one stream core to the input of another."""

from amaranth.hdl import Module, Value, ValueLike

from fecgen.model import InputError

from .core import Core
from .parts.lanes import Lanes
from .parts.streams import join_streams
from .soft import saturated
from .stream_cores import StreamCore


def connect(
    m: Module, source: Core, sink: Core, *, data: ValueLike | None = None, erasures: ValueLike | None = None
) -> None:
    """Connect `source.o` to `sink.i`, also where `wiring.connect` would refuse because the payloads differ.

    A soft input gets each bit as a saturated symbol, and no symbol is erased unless `erasures` flags it. `data`
    stands in for the source's, as a channel's output would, and may be hard or soft. The source's `user` is left to
    the caller.
    """
    if not (isinstance(source, StreamCore) and isinstance(sink, StreamCore)):
        raise InputError("connect joins stream cores; a word core or an engine has plain ports, to be set with eq")
    given, wanted = (dict(port.payload.shape()) for port in (source.o, sink.i))
    if erasures is not None and "user" not in wanted:
        raise InputError(f"the {_name(sink)} takes no erasures; build it with erasures=True")
    data = Value.cast(source.o.payload.data if data is None else data)
    if len(data) == given["data"].width:
        data = _inward(source, "m_axis_tdata", data)
    elif len(data) == wanted["data"].width:
        data = _inward(sink, "s_axis_tdata", data)
    fitted = _fitted(data, source.native, sink.native)
    changes = {"data": _outward(sink, "s_axis_tdata", fitted), "keep": _keep(source, sink)}
    if "user" in wanted:
        changes["user"] = 0 if erasures is None else erasures
    join_streams(m, source.o, sink.i, **changes)


def _inward(core: Core, port: str, value: Value) -> Value:
    return core.maps[port].inner_value(value) if port in core.maps else value


def _outward(core: Core, port: str, value: Value) -> Value:
    return core.maps[port].outer_value(value) if port in core.maps else value


def _keep(source: StreamCore, sink: StreamCore) -> ValueLike:
    given, wanted = (dict(port.payload.shape()) for port in (source.native.o, sink.native.i))
    if "keep" not in given:
        return -1
    if "keep" not in wanted or wanted["keep"].width != given["keep"].width:
        raise InputError(f"the {_name(source)} may send a partial last beat, which the {_name(sink)} cannot take")
    return _outward(sink, "s_axis_tkeep", _inward(source, "m_axis_tkeep", source.o.payload.keep))


def _fitted(data: Value, source: StreamCore, sink: StreamCore) -> Value:
    """The data as the sink takes it."""
    width = len(Value.cast(sink.i.payload.data))
    count = width // sink.soft
    if len(Value.cast(source.o.payload.data)) != count or len(data) not in (count, width):
        raise InputError(
            f"the {_name(sink)} takes {count} bits of the code in a beat, and would get {len(data)} from the "
            f"{_name(source)}; build both with the same width"
        )
    if len(data) == width:
        return data
    return Lanes(sink.soft, count).join([saturated(sink.soft_form, bit) for bit in Lanes(1, count).split(data)])


def _name(core: Core) -> str:
    return f"{core.code.title} {core.role}"
