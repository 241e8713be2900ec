"""Terms in VHDL. A single bit is a `std_logic`, and several are an `unsigned`."""

from collections.abc import Collection

from ..terms import Bits, Constant, Joined, Operation, Term, Wire

_LOGIC = {"&": "and", "|": "or", "^": "xor"}
_REDUCTIONS = {"b": "any_of", "r|": "any_of", "r&": "all_of", "r^": "parity_of"}
_COMPARISONS = {"==": "=", "!=": "/=", **{f"{sign}{test}": test for sign in "us" for test in ("<", ">", "<=", ">=")}}
_DIVISIONS = {"u//": "/", "u%": "mod"}
_TESTS = {"all", "any", "not", "unless", *_COMPARISONS}


def _reduction(name: str, start: str, gate: str) -> str:
    return f"""\
function {name}(bits : unsigned) return std_logic is
  variable result : std_logic := '{start}';
begin
  for i in bits'range loop
    result := result {gate} bits(i);
  end loop;
  return result;
end function;"""


def _choice(name: str, kind: str) -> str:
    return f"""\
function {name}(test : boolean; yes, no : {kind}) return {kind} is
begin
  if test then return yes; else return no; end if;
end function;"""


#: What VHDL-93 has no operator for.
FUNCTIONS = {
    "all_of": _reduction("all_of", "1", "and"),
    "any_of": _reduction("any_of", "0", "or"),
    "parity_of": _reduction("parity_of", "0", "xor"),
    "bit_of": "function bit_of(bits : unsigned) return std_logic is\nbegin\n  return bits(bits'low);\nend function;",
    "choose": _choice("choose", "unsigned"),
    "choose_bit": _choice("choose_bit", "std_logic"),
    "flag": "function flag(test : boolean) return std_logic is\nbegin\n"
    "  if test then return '1'; else return '0'; end if;\nend function;",
}


def type_of(width: int, vector: str = "unsigned") -> str:
    return "std_logic" if width == 1 else f"{vector}({width - 1} downto 0)"


def literal(value: int, width: int) -> str:
    """For a place that tells its type."""
    if width == 1:
        return f"'{value}'"
    return f'"{value:0{width}b}"' if width % 4 else f'x"{value:0{width // 4}x}"'


def place(bits: Bits) -> str:
    places = f"{bits.low}" if bits.width == 1 else f"{bits.low + bits.width - 1} downto {bits.low}"
    return bits.wire.name if bits.is_whole else f"{bits.wire.name}({places})"


class Expressions:
    def __init__(self, ports: Collection[Wire]) -> None:
        self._ports = set(ports)
        #: Those of the `FUNCTIONS` that have been used.
        self.called: set[str] = set()

    def assigned(self, term: Term) -> str:
        """For a place that tells its type."""
        return term.name or literal(term.value, term.width) if isinstance(term, Constant) else self.value(term)

    def value(self, term: Term) -> str:
        if isinstance(term, Constant):
            return term.name or f"{'std_logic' if term.width == 1 else 'unsigned'}'({literal(term.value, term.width)})"
        if isinstance(term, Bits):
            return f"unsigned({place(term)})" if term.wire in self._ports and term.width > 1 else place(term)
        if isinstance(term, Joined):
            return self._joined(term)
        if term.operator in _TESTS:
            return self._call("flag", self.test(term))
        return self._operation(term)

    def test(self, term: Term) -> str:
        """As a boolean."""
        if isinstance(term, Constant):
            return "true" if term.value else "false"
        if not isinstance(term, Operation) or term.operator not in _TESTS:
            return f"{self._operand(term)} = '1'"
        operator = term.operator
        operands = term.operands
        if operator in ("all", "any"):
            return f" {'and' if operator == 'all' else 'or'} ".join(f"({self.test(it)})" for it in operands)
        if operator in ("not", "unless"):
            return f"not ({self.test(operands[0])})"
        if operator in ("==", "!="):
            a, b = map(self._operand, operands)
        else:
            a, b = (f"signed({it})" if operator[0] == "s" else it for it in map(self.number, operands))
        return f"{a} {_COMPARISONS[operator]} {b}"

    def number(self, term: Term) -> str:
        """As an `unsigned`, even if it is a single bit."""
        return f"unsigned'(0 => {self.assigned(term)})" if term.width == 1 else self._operand(term)

    def index(self, term: Term) -> str:
        return f"to_integer({self.number(term)})"

    def _operand(self, term: Term) -> str:
        is_infix = isinstance(term, Operation) and term.operator in (*_LOGIC, "~", "+", "-", "u//", "u%")
        return f"({self.value(term)})" if is_infix else self.value(term)

    def _call(self, function: str, *arguments: str) -> str:
        self.called.add(function)
        return f"{function}({', '.join(arguments)})"

    def _joined(self, term: Joined) -> str:
        texts = []
        for part, count in term.parts:
            if count > 2 and part.width == 1:
                texts.append(f"unsigned'(1 to {count} => {self.assigned(part)})")
            else:
                texts += [self.assigned(part) if isinstance(part, Constant) else self._operand(part)] * count
        return texts[0] if len(texts) == 1 else f"unsigned'({' & '.join(texts)})"

    def _operation(self, term: Operation) -> str:
        operator = term.operator
        a, *rest = term.operands
        if operator in ("m", "choice"):
            return self._call("choose_bit" if term.width == 1 else "choose", self.test(a), *map(self.value, rest))
        if operator == "bit":
            return f"{self.value(a)}({self.index(rest[0])})"
        if operator in _REDUCTIONS:
            return self._call(_REDUCTIONS[operator], self.number(a))
        if operator == "~":
            return f"not {self._operand(a)}"
        if operator in _LOGIC:
            return f"{self._operand(a)} {_LOGIC[operator]} {self._operand(rest[0])}"
        result = self._arithmetic(term)
        return self._call("bit_of", result) if term.width == 1 else result

    def _arithmetic(self, term: Operation) -> str:
        operator = term.operator
        a = self.number(term.operands[0])
        if len(term.operands) == 1:
            return f"0 - {a}"
        if operator in ("<<", "u>>", "s>>"):
            shift = f"shift_{'left' if operator == '<<' else 'right'}"
            count = self.index(term.operands[1])
            return f"unsigned({shift}(signed({a}), {count}))" if operator == "s>>" else f"{shift}({a}, {count})"
        b = self.number(term.operands[1])
        if operator == "*":
            return f"resize({a} * {b}, {term.width})"
        return f"{a} {_DIVISIONS.get(operator, operator)} {b}"
