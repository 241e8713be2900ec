"""Terms in Verilog. Each operand has the width of its operator, so the rules for extension never apply."""

from collections.abc import Mapping

from ..terms import Bits, Constant, Joined, Operation, Term


def constant(value: int, width: int) -> str:
    return f"1'b{value}" if width == 1 else f"{width}'d{value}" if value < 10 else f"{width}'h{value:x}"


def bit_range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def attributes(values: Mapping[str, str | int]) -> str:
    items = (f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value}" for key, value in values.items())
    return f"(* {', '.join(items)} *) " if values else ""


def bare(term: Term) -> str:
    """Without outer parentheses."""
    if isinstance(term, Constant):
        return term.name or constant(term.value, term.width)
    if isinstance(term, Bits):
        places = f"{term.low}" if term.width == 1 else f"{term.low + term.width - 1}:{term.low}"
        return term.wire.name if term.is_whole else f"{term.wire.name}[{places}]"
    if isinstance(term, Joined):
        texts = [bare(part) if count == 1 else f"{{{count}{{{bare(part)}}}}}" for part, count in term.parts]
        return texts[0] if len(texts) == 1 else "{" + ", ".join(texts) + "}"
    return _operation(term)


def operand(term: Term) -> str:
    needs_none = not isinstance(term, Operation) or term.operator in ("~", "not", "unless", "s>>", "bit")
    return bare(term) if needs_none else f"({bare(term)})"


def _chained(operator: str, term: Term) -> str:
    """The first operand of a chain, which is worked out from the left."""
    is_same = isinstance(term, Operation) and term.operator == operator
    return bare(term) if is_same and operator in ("&", "|", "^", "+", "all") else operand(term)


def _operation(term: Operation) -> str:
    operator = term.operator
    operands = term.operands
    if operator == "choice":
        return f"{operand(operands[0])} ? {operand(operands[1])} : {bare(operands[2])}"
    if operator == "bit":
        return "{}[{}]".format(*map(bare, operands))
    if operator == "s>>":
        return f"$unsigned($signed({bare(operands[0])}) >>> {operand(operands[1])})"
    if operator in ("s<", "s>", "s<=", "s>="):
        return f"$signed({bare(operands[0])}) {operator[1:]} $signed({bare(operands[1])})"
    if operator == "m":
        return "{} ? {} : {}".format(*map(operand, operands))
    symbol = _SYMBOLS.get(operator, operator.lstrip("ru"))
    first, *others = operands
    if not others:
        return f"{symbol}({bare(first)})" if isinstance(first, Operation) else f"{symbol}{bare(first)}"
    return f" {symbol} ".join([_chained(operator, first), *map(operand, others)])


_SYMBOLS = {"all": "&&", "any": "||", "not": "!", "unless": "!", "b": "|", "u//": "/"}
