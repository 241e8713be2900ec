"""The cores of the SmartMedia code, at a byte per clock."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import InputError, SmartMedia
from fecgen.model.families.smartmedia import ADDRESS_BITS, CHECK_BYTES, DATA_BYTES

from ..options import Options
from ..parts.buffers.adapters import only, when
from ..parts.buffers.fifos import queued
from ..parts.buffers.padders import zero_padder
from ..parts.buffers.queues import Notes
from ..parts.counters import BeatCounter, beat_counter
from ..parts.lanes import Lanes
from ..parts.logic import named, register
from ..parts.pipeline import Pipeline
from ..parts.streams import buffered, join_streams, new_stream
from ..registry import offer
from ..stream_cores import StreamDecoder, StreamEncoder

_BYTES = DATA_BYTES + CHECK_BYTES


def _lanes(options: Options) -> Lanes:
    if options.width not in (None, 8):
        raise InputError(f"--width {options.width} is not on offer: a SmartMedia core takes a byte per clock")
    return Lanes(1, 8)


def _check_bytes(m: Module, code: SmartMedia, byte: Value, place: BeatCounter, step: Value) -> Value:
    """The checks of the data so far, first byte highest.

    The sum of the addresses of all ones has the first parity of each pair. With that of all data, it gives the other.
    """
    is_odd = named(m, "is_odd", byte.xor())
    in_byte = Cat((byte & mask).xor() for mask in (0xAA, 0xCC, 0xF0))
    sums = Signal(ADDRESS_BITS + 1, name="sums")
    with m.If(step & ~place.index[-1]):
        m.d.sync += sums.eq(sums ^ Cat(in_byte, Mux(is_odd, place.index[:-1], 0), is_odd))
    with m.If(step & place.full):
        m.d.sync += sums.eq(0)
    return named(m, "checks", ~Cat(Const(0, 2), *(Cat(sums[bit] ^ sums[-1], sums[bit]) for bit in code.pairs[::-1])))


def _byte_of(checks: Value, place: BeatCounter) -> Value:
    return Mux(place.index[1], checks[:8], Mux(place.index[0], checks[8:16], checks[16:]))


@offer(SmartMedia, "encoder", takes=("width",))
class Encoder(StreamEncoder):
    """Latency: 1 clock. Rate: a byte out in every clock."""

    purpose = "Passes the data on while it sums the addresses of its ones, and then sends the checks."
    code: SmartMedia

    def __init__(self, code: SmartMedia, options: Options) -> None:
        super().__init__(code, options, _lanes(options))

    def build(self, m: Module) -> int:
        pipe, step = Pipeline.into(m, self.o), Signal(name="step")
        padder = zero_padder(m, self.i, DATA_BYTES)
        i = padder.o
        place = beat_counter(m, _BYTES, step=step, name="place")
        in_checks = place.index[-1]
        m.d.comb += [step.eq(pipe.advance & (i.valid | in_checks)), i.ready.eq(pipe.advance & ~in_checks)]
        checks = _check_bytes(m, self.code, i.payload.data, place, step)
        data = Mux(in_checks, _byte_of(checks, place), i.payload.data)
        pipe.send(self.o, valid=i.valid | in_checks, data=data, last=place.full)
        return pipe.depth


@offer(SmartMedia, "decoder", takes=("width",))
class Decoder(StreamDecoder):
    """Latency: a block. Rate: a byte in every clock."""

    purpose = "Holds the data back until its checks have come, and flips the bit whose address they spell."
    code: SmartMedia
    holds_status = True

    def __init__(self, code: SmartMedia, options: Options) -> None:
        super().__init__(code, options, _lanes(options))

    def build(self, m: Module) -> int:
        padder = zero_padder(m, self.i, _BYTES)
        i = padder.o
        filling = padder.is_padding
        verdicts, in_checks = Notes(m, "verdicts", 3 + ADDRESS_BITS, 2), padder.index[-1]
        i, step = when(m, "entering", i, verdicts.has_room)
        checks = _check_bytes(m, self.code, i.payload.data, padder, step)
        syndrome = register(8 * CHECK_BYTES, "syndrome")
        with m.If(step & in_checks):
            m.d.sync += syndrome.eq(Cat(i.payload.data ^ _byte_of(checks, padder), syndrome))
        pipe = Pipeline(m)
        ended = pipe.carry("ended", step & padder.full, reset=True)
        is_cut = pipe.carry("is_cut", filling)
        pipe.extend(1)
        m.d.comb += verdicts.given.eq(self._verdict(pipe, syndrome, pipe.take(is_cut)))
        m.d.comb += verdicts.put.eq(pipe.take(ended))

        waiting = queued(m, "waiting", only(m, "data", i, ~in_checks), DATA_BYTES + 16)
        judged, leaves = when(m, "judged", waiting, verdicts.has_any)
        sent = beat_counter(m, DATA_BYTES, step=leaves, name="sent")
        m.d.comb += verdicts.take.eq(leaves & sent.full)
        status, is_in_data, bit, byte = verdicts.first[:2], verdicts.first[2], verdicts.first[3:6], verdicts.first[6:]
        error = Mux(is_in_data & (byte == sent.index), Const(1) << bit, 0)
        repaired = new_stream(8, "repaired", user=2)
        join_streams(m, judged, repaired, data=judged.payload.data ^ error, last=sent.full, user=status)
        join_streams(m, buffered(m, repaired, "outlet"), self.o)
        return _BYTES + pipe.depth + 1

    def _verdict(self, pipe: Pipeline, syndrome: Value, is_cut: Value) -> Value:
        """Failed, corrected, whether the error is in the data, and its address."""
        stage = pipe.stage()
        firsts = {bit: syndrome[-1 - 2 * pair] for pair, bit in enumerate(self.code.pairs)}
        all_differ = (syndrome[2::2] ^ syndrome[3::2]).all() & ~syndrome[:2].any()
        groups = [syndrome[start : start + 4] for start in range(0, len(syndrome), 4)]
        has_any = stage.hold("has_any", Cat(group.any() for group in groups))
        has_two = stage.hold("has_two", Cat(map(_at_least_two, groups)))
        is_in_data, is_cut = stage.hold("is_in_data", all_differ & ~is_cut), stage.hold("was_cut", is_cut)
        failed = named(pipe.m, "failed", is_cut | ((has_two.any() | _at_least_two(has_any)) & ~is_in_data))
        return Cat(failed, has_any.any() & ~failed, is_in_data, *(firsts[bit] for bit in range(ADDRESS_BITS)))


def _at_least_two(bits: Value) -> Value:
    return Cat(bits[place] & bits[:place].any() for place in range(1, len(bits))).any()
