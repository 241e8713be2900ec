"""One lane of offset min-sum. The model's `check_node_update` defines its result.

read:   posterior --> subtract the old message --> magnitude --> compare --> minima, and the product of the signs
                                  |                                                      |
                             edge buffer                                                 |
                                  v                                                      v
write:  variable-to-check message --------> select the new message --> add --> new posterior

The comparisons and the offset are plain gates, which for such short numbers are faster than a carry chain.
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.component import TimedComponent
from ....parts.logic import gated, named, register, truth_table
from ....parts.pipeline import Pipeline, Stage
from ..payloads import Layouts


class CheckNodeUnit(TimedComponent):
    """Rate: it reads an edge of one check node in every clock, and writes back an edge of the check node before.

    Latency: 3 clocks from the last `posterior` of a check node until its edges can be written back. Those can be taken
    in any order until the next check node is complete, and each has its `new_posterior` 2 clocks later.
    """

    def __init__(self, layouts: Layouts) -> None:
        self.layouts = layouts
        self.offset = layouts.sizes.offset
        self.purpose = (
            "Updates one check node by offset min-sum, and with it the posterior LLRs. A truth table gives "
            f"min(max(|variable_to_check| - {self.offset}, 0), {(1 << layouts.sizes.magnitude_bits) - 1}), "
            "which is kept inverted as `magnitude_n`."
        )
        self.has_equality = layouts.sizes.has_equality
        position = layouts.sizes.position_bits
        super().__init__(
            {
                # Reading an edge, clock 0.
                "posterior": In(layouts.posterior),
                "old_message": In(layouts.message),
                # Clock 1. With `skip` there is no edge, and with `equality` no offset.
                "variable_to_check": Out(layouts.posterior),
                "old_decision": Out(1),
                "skip": In(1),
                **({"equality": In(1)} if self.has_equality else {}),
                # Clock 2.
                "read_position": In(position),
                "last": In(1),
                # From clock 3 of the last edge on.
                "parity_failed": Out(1),
                **({"minima": Out(layouts.minima)} if layouts.compresses_messages else {}),
                # Writing an edge back, clock 0. With `no_update`, the new message is zero.
                "buffered": In(layouts.posterior),
                "write_position": In(position),
                "no_update": In(1),
                # Clock 1, and clock 2.
                "new_message": Out(layouts.message),
                "new_posterior": Out(layouts.posterior),
            }
        )

    def build(self, m: Module) -> int:
        read = Pipeline(m)
        subtract = read.stage()
        difference = _minus(m, self.posterior, self.old_message)
        m.d.comb += self.variable_to_check.eq(subtract.hold("extrinsic", difference))
        m.d.comb += self.old_decision.eq(subtract.hold("posterior_sign", self.posterior[-1]))

        # Clearing a register costs no LUT. So magnitudes are inverted, and a skipped edge gets the largest.
        split = read.stage()
        magnitude_n = split.hold("magnitude_n", ~self._magnitude(m), clear=self.skip)
        sign = split.hold("sign", self.variable_to_check[-1], clear=self.skip)
        decision = split.hold("decision", self.old_decision, clear=self.skip)

        m.submodules.minimum_finder = finder = MinimumFinder(self.layouts.minima)
        m.d.comb += [
            finder.magnitude_n.eq(magnitude_n),
            finder.position.eq(self.read_position),
            finder.last.eq(self.last),
        ]
        sign_product = self._parity(m, "sign_product", sign)
        m.d.comb += self.parity_failed.eq(self._parity(m, "syndrome", decision))
        if self.layouts.compresses_messages:
            m.d.comb += self.minima.eq(finder.minima)

        write = Pipeline(m)
        new_sign = named(m, "new_sign", sign_product ^ self.buffered[-1])
        message = check_to_variable(finder.minima, self.write_position, new_sign)
        m.d.comb += self.new_message.eq(write.hold("selected_message", message, clear=self.no_update))
        buffered = delay(m, "buffered_delay", self.buffered)
        m.d.comb += self.new_posterior.eq(write.hold("updated_posterior", _plus(m, buffered, self.new_message)))
        return read.depth + finder.latency

    def _magnitude(self, m: Module) -> Value:
        """That of the variable-to-check message, less the offset, and clipped."""
        bits = self.layouts.sizes.magnitude_bits
        sign = self.variable_to_check[-1]
        rest = self.variable_to_check[:-1]
        ones_complement = named(m, "ones_complement", rest ^ sign.replicate(len(rest)))
        magnitude = offset_magnitude(ones_complement, sign, bits, self.offset)
        if self.has_equality:
            return Mux(self.equality, offset_magnitude(ones_complement, sign, bits, 0), magnitude)
        return magnitude

    def _parity(self, m: Module, name: str, bit: Value) -> Signal:
        """The sum of a bit over the edges of the latest complete check node."""
        running = register(1, f"running_{name}")
        updated = named(m, f"updated_{name}", running ^ bit)
        m.d.sync += running.eq(Mux(self.last, 0, updated))
        return Stage(m, self.last).hold(name, updated)


class MinimumFinder(TimedComponent):
    """Rate: a magnitude in every clock. Latency: 1 clock from the `last`, and `minima` stays until the next."""

    purpose = "Finds the first and the second minimum of a check node's magnitudes, and the position of the first."
    magnitude_n: Signal
    position: Signal
    last: Signal
    minima: data.View

    def __init__(self, minima: data.StructLayout) -> None:
        inputs = {"magnitude_n": In(minima["first_n"].shape), "position": In(minima["position"].shape), "last": In(1)}
        super().__init__({**inputs, "minima": Out(minima)})

    def build(self, m: Module) -> int:
        first_n = register(len(self.magnitude_n), "running_first_n")
        second_n = register(len(self.magnitude_n), "running_second_n")
        position = register(len(self.position), "running_position")
        below_first = named(m, "below_first", _less_than(first_n, self.magnitude_n))
        below_second = named(m, "below_second", _less_than(second_n, self.magnitude_n))
        runner_up_n = named(m, "runner_up_n", Mux(below_first, first_n, self.magnitude_n))

        with m.If(below_first):
            m.d.sync += first_n.eq(self.magnitude_n)
            m.d.sync += position.eq(self.position)
        with m.If(below_second):
            m.d.sync += second_n.eq(runner_up_n)
        with m.If(self.last):
            m.d.sync += [first_n.eq(0), second_n.eq(0), position.eq(0)]

        result = Stage(m, self.last)
        m.d.comb += [
            self.minima.first_n.eq(result.hold("final_first_n", gated(below_first, self.magnitude_n, first_n))),
            self.minima.second_n.eq(result.hold("final_second_n", gated(below_second, runner_up_n, second_n))),
            self.minima.position.eq(result.hold("final_position", gated(below_first, self.position, position))),
        ]
        return 1


def check_to_variable(minima: data.View, position: Value, sign: Value) -> Value:
    """The message for the edge at `position`. That of the first minimum gets the second, and the others the first."""
    magnitude = ~Mux(minima.position == position, minima.second_n, minima.first_n)
    return Cat(magnitude ^ sign.replicate(len(magnitude)), sign)


def offset_magnitude(ones_complement: Value, sign: Value, bits: int, offset: int) -> Value:
    """The magnitude of a number less the offset, clipped to `bits`, by a truth table on its low bits and its sign.

    The bits of a negative number come inverted, which is 1 less than its magnitude.
    """
    largest = (1 << bits) - 1
    low_bits = bits + (offset > 1)
    table = [min(max(low + negative - offset, 0), largest) for negative in (0, 1) for low in range(1 << low_bits)]
    padding = Const(0, max(0, low_bits - len(ones_complement)))
    row = Cat(ones_complement[:low_bits], padding, sign)
    ones = ([number for number, entry in enumerate(table) if entry >> bit & 1] for bit in range(bits))
    overflows = ones_complement[low_bits:].any()
    return Cat(truth_table(row, numbers) for numbers in ones) | overflows.replicate(bits)


def _plus(m: Module, llr: Value, message: Value) -> Value:
    """A further bit below both operands makes the message's sign the carry."""
    return named(m, "adder", (Cat(1, llr) + _with_carry(message, len(llr)))[:-1])[1:]


def _minus(m: Module, llr: Value, message: Value) -> Value:
    return named(m, "subtractor", (Cat(0, llr) - _with_carry(message, len(llr)))[:-1])[1:]


def _with_carry(message: Value, bits: int) -> Value:
    sign = message[-1]
    return Cat(sign, message, sign.replicate(bits - len(message)))


def _less_than(a: Value, b: Value) -> Value:
    result = ~a[0] & b[0]
    for a_bit, b_bit in zip(a[1:], b[1:]):
        result = (~a_bit & b_bit) | (~(a_bit ^ b_bit) & result)
    return result
