"""What a core does to a soft symbol. The model's `Soft` says what it means."""

from amaranth.hdl import Cat, Const, Mux, Value

from fecgen.model.codes.soft import Llr, Soft


def saturated(form: Soft, bit: Value) -> Value:
    """The soft symbol that stands for `bit` with the largest magnitude."""
    zero, one = form.certain
    return (bit.replicate(form.bits) & Const(zero ^ one, form.bits)) ^ Const(zero, form.bits)


def flipped(form: Soft, symbol: Value, *, where: Value) -> Value:
    if not isinstance(form, Llr):
        return symbol ^ where.replicate(form.bits)
    symbol = symmetric(symbol)
    return Mux(where, _negated(symbol), symbol)


def cost_of_one(form: Soft, symbol: Value) -> Value:
    """What a 1 costs more than a 0, with a sign."""
    return symmetric(symbol).as_signed() if isinstance(form, Llr) else Cat(1, ~symbol[:-1], symbol[-1]).as_signed()


def has_sign(form: Soft, symbol: Value) -> Value:
    return symbol.any() if isinstance(form, Llr) else Const(1, 1)


def symmetric(symbol: Value) -> Value:
    """An LLR without the most negative value, which has no negative. That is raised by one."""
    return symbol | (symbol == 1 << len(symbol) - 1)


def _negated(symbol: Value) -> Value:
    return Cat(bit ^ symbol[:place].any() for place, bit in enumerate(symbol))
