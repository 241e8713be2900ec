"""The cores of the SmartMedia code, at a byte per clock."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import InputError, SmartMedia
from fecgen.model.families.smartmedia import ADDRESS_BITS, CHECK_BYTES, DATA_BYTES

from ..options import Options
from ..parts.buffers.adapters import filtered, throttled
from ..parts.buffers.fifos import queued, sideband_fifo
from ..parts.buffers.padders import zero_padder
from ..parts.component import TimedComponent
from ..parts.counters import beat_counter
from ..parts.lanes import Lanes
from ..parts.logic import instance, named, register
from ..parts.pipeline import Pipeline
from ..parts.streams import buffered, join_streams, new_stream
from ..registry import offer
from ..stream_cores import StreamDecoder, StreamEncoder

_BYTES = DATA_BYTES + CHECK_BYTES
#: The status of a block, whether its error is in the data, and where.
_CORRECTION = StructLayout({"status": 2, "is_in_data": 1, "bit": 3, "byte": ADDRESS_BITS - 3})


def _lanes(options: Options) -> Lanes:
    if options.width not in (None, 8):
        raise InputError(f"--width {options.width} is not on offer: a SmartMedia core takes a byte per clock")
    return Lanes(1, 8)


class ParityGenerator(TimedComponent):
    """Rate: a byte at each `step`. Latency: 1 clock. After the data, `check` is the byte that belongs at `position`.

    The sum of the addresses of all ones has the first parity of each pair. With that of all data, it gives the other.
    """

    purpose = "Sums the addresses of the ones in the data, which gives the line and column parities."

    def __init__(self, code: SmartMedia) -> None:
        self.code = code
        super().__init__({"step": In(1), "byte": In(8), "position": In(range(_BYTES)), "last": In(1), "check": Out(8)})

    def build(self, m: Module) -> int:
        position = self.position
        is_odd = named(m, "is_odd", self.byte.xor())
        in_byte = Cat((self.byte & mask).xor() for mask in (0xAA, 0xCC, 0xF0))
        sums = Signal(ADDRESS_BITS + 1)
        with m.If(self.step & ~position[-1]):
            m.d.sync += sums.eq(sums ^ Cat(in_byte, Mux(is_odd, position[:-1], 0), is_odd))
        with m.If(self.step & self.last):
            m.d.sync += sums.eq(0)
        pairs = (Cat(sums[bit] ^ sums[-1], sums[bit]) for bit in self.code.pairs[::-1])
        checks = named(m, "checks", ~Cat(Const(0, 2), *pairs))
        m.d.comb += self.check.eq(Mux(position[1], checks[:8], Mux(position[0], checks[8:16], checks[16:])))
        return 1


class SyndromeDecoder(TimedComponent):
    """Rate: a block at a time. Latency: 1 clock, for which the `syndrome` must stay."""

    purpose = "Finds one wrong data bit where all pairs of the syndrome differ, and a wrong check bit by its weight."

    def __init__(self, code: SmartMedia) -> None:
        self.code = code
        super().__init__({"syndrome": In(8 * CHECK_BYTES), "truncated": In(1), "o": Out(_CORRECTION)})

    def build(self, m: Module) -> int:
        syndrome = self.syndrome
        pipe = Pipeline(m)
        stage = pipe.stage()
        firsts = {bit: syndrome[-1 - 2 * pair] for pair, bit in enumerate(self.code.pairs)}
        all_differ = (syndrome[2::2] ^ syndrome[3::2]).all() & ~syndrome[:2].any()
        groups = [syndrome[start : start + 4] for start in range(0, len(syndrome), 4)]
        has_any = stage.hold("has_any", Cat(group.any() for group in groups))
        has_two = stage.hold("has_two", Cat(map(_at_least_two, groups)))
        is_in_data = stage.hold("is_in_data", all_differ & ~self.truncated)
        has_several = has_two.any() | _at_least_two(has_any)
        failed = named(m, "failed", stage.hold("was_truncated", self.truncated) | (has_several & ~is_in_data))
        address = Cat(firsts[bit] for bit in range(ADDRESS_BITS))
        m.d.comb += self.o.eq(Cat(failed, has_any.any() & ~failed, is_in_data, address))
        return pipe.depth


@offer(SmartMedia, "encoder", takes=("width",))
class SmartMediaEncoder(StreamEncoder):
    """Latency: 1 clock. Rate: a byte out in every clock."""

    purpose = "Passes the data on while it sums the addresses of its ones, and then sends the checks."
    code: SmartMedia

    def __init__(self, code: SmartMedia, options: Options) -> None:
        super().__init__(code, options, _lanes(options))

    def build(self, m: Module) -> int:
        pipe = Pipeline.into(m, self.o)
        step = Signal()
        place = beat_counter(m, _BYTES, step=step, name="place")
        in_checks = place.index[-1]
        is_padding = Signal()
        takes = named(m, "takes", ~in_checks & ~is_padding)
        valid = named(m, "valid", self.i.valid | ~takes)
        m.d.comb += [step.eq(pipe.advance & valid), self.i.ready.eq(pipe.advance & takes)]
        with m.If(step):
            m.d.sync += is_padding.eq(Mux(takes, self.i.payload.last, is_padding & ~place.full))
        byte = named(m, "byte", Mux(is_padding, 0, self.i.payload.data))
        inputs = {"step": step, "byte": byte, "position": place.index, "last": place.full}
        parity = instance(m, "parity_generator", ParityGenerator(self.code), **inputs)
        pipe.send(self.o, valid=valid, data=Mux(in_checks, parity.check, byte), last=place.full)
        return pipe.depth


@offer(SmartMedia, "decoder", takes=("width",))
class SmartMediaDecoder(StreamDecoder):
    """Latency: a block. Rate: a byte in every clock."""

    purpose = "Holds the data back until its checks have come, and flips the bit whose address they spell."
    code: SmartMedia
    holds_status = True

    def __init__(self, code: SmartMedia, options: Options) -> None:
        super().__init__(code, options, _lanes(options))

    def build(self, m: Module) -> int:
        padder = zero_padder(m, self.i, _BYTES)
        corrections = sideband_fifo(m, "correction_fifo", _CORRECTION, 2)
        in_checks = padder.index[-1]
        i, step = throttled(m, "admitted", padder.o, corrections.w_rdy)
        inputs = {"step": step, "byte": i.payload.data, "position": padder.index, "last": padder.full}
        parity = instance(m, "parity_generator", ParityGenerator(self.code), **inputs)
        pipe = Pipeline(m)
        ended = pipe.carry("ended", step & padder.full, reset=True)
        truncated = pipe.carry("truncated", padder.is_padding)
        syndrome = register(8 * CHECK_BYTES, "syndrome")
        with m.If(pipe.stage(enable=step & in_checks).advance):
            m.d.sync += syndrome.eq(Cat(i.payload.data ^ parity.check, syndrome))
        decoder = pipe.through(
            "syndrome_decoder", SyndromeDecoder(self.code), syndrome=syndrome, truncated=pipe.take(truncated)
        )
        m.d.comb += [corrections.w_data.eq(decoder.o), corrections.w_en.eq(pipe.take(ended))]

        delayed = queued(m, "delay_fifo", filtered(m, "data", i, ~in_checks), DATA_BYTES + 16)
        released, leaves = throttled(m, "released", delayed, corrections.r_rdy)
        sent = beat_counter(m, DATA_BYTES, step=leaves, name="sent")
        m.d.comb += corrections.r_en.eq(leaves & sent.full)
        correction = corrections.r_data
        error = Mux(correction.is_in_data & (correction.byte == sent.index), Const(1) << correction.bit, 0)
        corrected = new_stream(8, "corrected", user=2)
        join_streams(m, released, corrected, data=released.payload.data ^ error, last=sent.full, user=correction.status)
        join_streams(m, buffered(m, corrected, "output_skid"), self.o)
        return _BYTES + pipe.depth + 1


def _at_least_two(bits: Value) -> Value:
    return Cat(bits[place] & bits[:place].any() for place in range(1, len(bits))).any()
