"""The convolutional encoder, and a Viterbi decoder that traces back while its input waits."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional
from fecgen.model.algebra import gf2
from fecgen.model.algebra.field import GF2
from fecgen.model.codes.soft import Llr

from ... import soft
from ...frame_cores import FrameCore
from ...options import Options
from ...parts.component import TimedComponent
from ...parts.lanes import Lanes
from ...parts.logic import instance, named
from ...parts.memory import register_file
from ...registry import offer
from .control import AS_DRAWN, output_register, pass_handshake, refuse, switch_control
from .gates import Gates, load, restart


class TextbookConvolutionalCore(FrameCore):
    code: Convolutional

    def __init__(self, code: Convolutional, options: Options, lanes_i: Lanes, lanes_o: Lanes) -> None:
        refuse(code.punctured, "puncturing")
        refuse(code.tail_biting, "tail-biting")
        super().__init__(code, options, lanes_i, lanes_o)


@offer(Convolutional, "encoder", textbook=True)
class TextbookConvolutionalEncoder(TextbookConvolutionalCore):
    """Latency: 1 clock. Rate: a message bit in every clock."""

    role = "encoder"
    purpose = "A shift register with one sum of taps for each generator."

    def __init__(self, code: Convolutional, options: Options) -> None:
        super().__init__(code, options, Lanes(1), Lanes(1, len(code.trellis.generators)))
        self.bits_per_clock = self.lanes_o.count

    def clocks(self, length: int) -> int:
        return length + self.code.tail

    def notes(self) -> list[str]:
        return [AS_DRAWN]

    def build(self, m: Module) -> int:
        o = output_register(m, self.o)
        code = self.code
        trellis = code.trellis
        gates = Gates(m, GF2)
        cells = gates.cells("D", trellis.memory, first=1)

        def sum_of_taps(taps: int, bits: Sequence[Value]) -> Value:
            return gates.weighted_sum("tap", gf2.to_bits(taps, trellis.constraint), bits)

        entering = sum_of_taps(trellis.feedback or trellis.states, [self.i.payload.data, *cells])
        if code.terminated:
            switches = switch_control(m, self.i, o, length=None, flush=code.tail)
            shift = switches.shift
            entering &= ~switches.flushing
        else:
            shift = pass_handshake(m, self.i, o)
        register = [named(m, "entering", entering), *cells]
        with m.If(shift):
            load(m, cells, register)
            with m.If(0 if code.terminated else self.i.payload.last):
                restart(m, cells)
        sums = [named(m, f"output_{g:o}", sum_of_taps(g, register)) for g in trellis.generators]
        outputs = [~bit if is_inverted else bit for bit, is_inverted in zip(sums, code.inverted)]
        m.d.comb += o.payload.data.eq(self.lanes_o.join(outputs))
        return 1


def metric_bits(code: Convolutional) -> int:
    """Two paths into a state differ in at most K branches, and their difference needs a sign."""
    largest_branch = len(code.trellis.generators) * (code.received.q - 1)
    return (code.trellis.constraint * largest_branch).bit_length() + 1


class AddCompareSelect(TimedComponent):
    """Latency: none. The metrics may wrap around, since their differences stay small.

    A tie goes to the upper path, and so does every choice while the lower one is not `reachable` from the start.
    """

    purpose = "Adds a branch metric to each of the two paths into a state, and keeps the smaller sum."

    def __init__(self, bits: int) -> None:
        inputs = dict.fromkeys(("upper_path", "upper_branch", "lower_path", "lower_branch"), In(bits))
        super().__init__({**inputs, "reachable": In(1), "metric": Out(bits), "decision": Out(1)})

    def build(self, m: Module) -> int:
        bits = len(self.metric)
        upper = named(m, "upper", (self.upper_path + self.upper_branch)[:bits])
        lower = named(m, "lower", (self.lower_path + self.lower_branch)[:bits])
        difference = named(m, "difference", (lower - upper)[:bits])
        m.d.comb += self.decision.eq(difference[-1] & self.reachable)
        m.d.comb += self.metric.eq(Mux(self.decision, lower, upper))
        return 0


class PathMetrics(TimedComponent):
    """Rate: a step of the trellis at each `step`. Latency: none to its `decisions`, which have a bit for each state.

    A step that is `erased` has no symbols, and costs nothing.
    """

    purpose = "Keeps the metric of the best path into each state: the branch metric unit, and an ACS unit for each."

    def __init__(self, code: Convolutional) -> None:
        self.code = code
        symbols = ArrayLayout(code.soft, len(code.trellis.generators))
        inputs = {"step": In(1), "clear": In(1), "erased": In(1), "symbols": In(symbols)}
        super().__init__({**inputs, "decisions": Out(code.trellis.states)})

    def build(self, m: Module) -> int:
        trellis = self.code.trellis
        bits = metric_bits(self.code)
        metrics = [Signal(bits, name=f"M{state:0{trellis.memory}b}") for state in range(trellis.states)]
        started = Signal(trellis.memory)
        branches = self._branch_metrics(m, bits)
        units = []
        for state in range(trellis.states):
            inputs = {"reachable": started[-1]}
            for side, branch in (("upper", 2 * state), ("lower", 2 * state + 1)):
                inputs |= {f"{side}_path": metrics[branch % trellis.states], f"{side}_branch": branches[branch]}
            units.append(instance(m, f"acs[{state}]", AddCompareSelect(bits), **inputs))
        with m.If(self.step):
            load(m, [*metrics, started], [*(unit.metric for unit in units), Cat(1, started)])
        with m.If(self.clear):
            restart(m, [*metrics, started])
        m.d.comb += self.decisions.eq(Cat(unit.decision for unit in units))
        return 0

    def _branch_metrics(self, m: Module, bits: int) -> list[Value]:
        """For each branch, the distance between the symbols and the bits that it sends."""
        costs = [self._costs(m, symbol) for symbol in self.symbols]
        sent = [tuple(row) for row in (self.code.trellis.outputs ^ self.code.inverted).tolist()]
        distances = {}
        for word in sorted(set(sent)):
            distance = sum((cost[bit] for cost, bit in zip(costs[1:], word[1:])), costs[0][word[0]])
            distances[word] = named(m, "branch_" + "".join(map(str, word)), Mux(self.erased, 0, distance)[:bits])
        return [distances[word] for word in sent]

    def _costs(self, m: Module, symbol: Value) -> tuple[Value, Value]:
        """Of a 0 and of a 1."""
        if not isinstance(self.code.soft_form, Llr):
            return symbol, ~symbol
        llr = named(m, "llr", soft.symmetric(symbol))
        return named(m, "cost_of_0", Mux(llr[-1], -llr, 0)[:-1]), named(m, "cost_of_1", Mux(llr[-1], 0, llr)[:-1])


@offer(Convolutional, "decoder", textbook=True)
class TextbookViterbiDecoder(TextbookConvolutionalCore):
    """Latency: at most four times the traceback depth. Rate: a step in four clocks.

    It traces back at the end of a frame, and then sends the whole path. In a longer frame it does so whenever the
    survivor memory is full, and sends the older half.
    """

    role = "decoder"
    purpose = "Extends the survivors step by step, then traces the best one back and sends its bits."
    latency_is_bound = True

    def __init__(self, code: Convolutional, options: Options) -> None:
        code.check_trellis("a Viterbi decoder")
        super().__init__(code, options, Lanes(code.soft, len(code.trellis.generators)), Lanes(1))
        self.bits_per_clock = self.lanes_i.count / 4

    def clocks(self, length: int) -> int:
        return 4 * (length + self.code.trellis.memory)

    def notes(self) -> list[str]:
        return ["This is the textbook's circuit. The input waits while it traces back and sends.", *super().notes()]

    def build(self, m: Module) -> int:
        code = self.code
        memory = code.trellis.memory
        depth = code.traceback
        i = self.i
        o = self.o
        # Steps are counted from the oldest that the survivor memory holds.
        oldest = Signal(range(2 * depth))
        index = Signal(range(2 * depth))
        newest = Signal(range(2 * depth))
        state = Signal(memory)
        path = Signal(2 * depth)
        sent = Signal(memory)
        ending = Signal()
        step = Signal()
        erased, ends_frame = self._free_steps(m, step)

        inputs = {"step": step, "erased": erased, "symbols": Cat(self.lanes_i.split(i.payload.data))}
        metrics = instance(m, "path_metrics", PathMetrics(code), clear=o.valid & ending, **inputs)
        address = named(m, "address", (oldest + index)[: len(index)])
        write = (address, metrics.decisions, step)
        decisions = register_file(m, "survivor_memory", code.trellis.states, 2 * depth, write=write, read=address)
        decision = named(m, "decision", decisions.bit_select(state, 1))
        # The last K - 1 steps are the tail. A frame that has no others has failed.
        failed = named(m, "failed", newest < memory)
        is_last = named(m, "is_last", ending & (index + memory >= newest))

        with m.FSM(name="phase"):
            with m.State("EXTENDING"):
                m.d.comb += [i.ready.eq(~erased), step.eq(i.valid | erased)]
                m.d.sync += [newest.eq(index), ending.eq(ends_frame), state.eq(0)]
                with m.If(step & (ends_frame | (index == 2 * depth - 1))):
                    m.next = "TRACING"
                with m.Elif(step):
                    m.d.sync += index.eq(index + 1)
            with m.State("TRACING"):
                m.d.sync += [path.eq(Cat(state[-1], path)), state.eq(Cat(decision, state))]
                with m.If(index == 0):
                    m.next = "SENDING"
                with m.Else():
                    m.d.sync += index.eq(index - 1)
            with m.State("SENDING"):
                m.d.comb += o.valid.eq(1)
                with m.If(o.ready):
                    m.d.sync += [index.eq(index + 1), path.eq(path[1:]), sent.eq(Cat(sent[1:], path[0]))]
                    with m.If(is_last):
                        restart(m, [index, sent])
                        m.next = "EXTENDING"
                    with m.Elif(~ending & (index == depth - 1)):
                        m.d.sync += oldest.eq(oldest + depth)
                        m.next = "EXTENDING"

        # The path has the bits that entered the encoder's register. With feedback, the message is a sum of those.
        bit = (Cat(sent, path[0]) & code.trellis.feedback).xor() if code.trellis.feedback else path[0]
        m.d.comb += [o.payload.data.eq(bit & ~failed), o.payload.last.eq(is_last), o.payload.user.failed.eq(failed)]
        return 4 * depth

    def _free_steps(self, m: Module, step: Value) -> tuple[Value, Value]:
        """Whether a step has no symbols, and whether it ends the frame.

        A frame without a tail gets K - 1 such steps, which lead from the best state to state 0.
        """
        last = self.i.payload.last
        if self.code.terminated:
            return Const(0), last
        memory = self.code.trellis.memory
        left = Signal(range(memory + 1), name="free_steps")
        erased = named(m, "erased", left.any())
        with m.If(step):
            m.d.sync += left.eq(Mux(erased, left - 1, Mux(last, memory, 0)))
        return erased, left == 1
