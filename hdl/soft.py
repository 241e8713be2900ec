"""What a core does to a soft symbol. The model's `Soft` says what it means."""

from amaranth.hdl import Cat, Const, Mux, Value

from fecgen.model.codes.soft import Llr, Soft


def sure(form: Soft, bit: Value) -> Value:
    zero, one = form.certain
    return (bit.replicate(form.bits) & Const(zero ^ one, form.bits)) ^ Const(zero, form.bits)


def flipped(form: Soft, symbol: Value, *, where: Value) -> Value:
    if not isinstance(form, Llr):
        return symbol ^ where.replicate(form.bits)
    symbol = _above_lowest(symbol)
    return Mux(where, _negated(symbol), symbol)


def costs(form: Soft, symbol: Value) -> tuple[Value, Value]:
    """Of a 0 and of a 1."""
    if not isinstance(form, Llr):
        return symbol, ~symbol
    negative = symbol[-1]
    return Mux(negative, _negated(_above_lowest(symbol))[:-1], 0), Mux(negative, 0, symbol[:-1])


def _above_lowest(symbol: Value) -> Value:
    return symbol | (symbol == 1 << len(symbol) - 1)


def _negated(symbol: Value) -> Value:
    return Cat(bit ^ symbol[:place].any() for place, bit in enumerate(symbol))
