"""The combinational cells of a netlist as expressions."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from amaranth.hdl import _nir as nir

from .names import Namespace
from .netlist.block_rams import BlockRam
from .terms import FALSE, TRUE, Bits, Constant, Joined, Nets, Operation, Term, Wire

_MAX_DEPTH = 12
_BITWISE = {"~", "&", "|", "^", "m"}
_LOW_BITS_ONLY = {"+", "-", "*", "<<"}  # the low bits of the result need only the low bits of the operands
#: What the result of an operator is called, where no signal names it.
_RESULTS = {"+": "sum", "-": "difference", "*": "product", "m": "choice", "&": "and", "|": "or", "^": "xor", "~": "not"}


def concatenate(parts: Sequence[Term]) -> Term:
    """`parts` has the lowest first. Neighbours that are one constant or one slice are written as that."""
    parts = list(_merged(parts))
    if len(parts) == 1:
        return parts[0]
    groups = tuple((part, len(list(run))) for part, run in groupby(reversed(parts)))
    return Joined(groups, sum(part.width for part in parts))


def _merged(parts: Sequence[Term]) -> Iterator[Term]:
    low, *others = parts
    for high in others:
        if isinstance(low, Constant) and isinstance(high, Constant):
            low = Constant(low.value | high.value << low.width, low.width + high.width)
        elif (
            isinstance(low, Bits)
            and isinstance(high, Bits)
            and (high.wire, high.low) == (low.wire, low.low + low.width)
        ):
            low = Bits(low.wire, low.low, low.width + high.width)
        else:
            yield low
            low = high
    yield low


def _test(operator: str, *operands: Term) -> Term:
    return Operation(operator, operands, 1)


def _value(nets: Nets) -> int:
    return sum(int(net) << i for i, net in enumerate(nets))


class Expressions:
    """Renders nets. A cell that is read once is written in place, and any other gets a wire of its own."""

    def __init__(self, cells: Sequence[nir.Cell], names: Namespace) -> None:
        self.cells = cells
        self.homes: dict[int, tuple[Wire, int]] = {}
        #: The wires that rendered expressions mention, in order. It grows as their drivers are rendered.
        self.needed: list[Wire] = []
        self._names = names
        self._members: dict[tuple[str, str], Constant] = {}
        self._tables: dict[tuple[int, int], Constant] = {}
        self._suggested: dict[int, str] = {}
        #: The name of what is being defined, after which any wire is named that has no name of its own.
        self._reader = ""
        self._readers: dict[Wire, str] = {}
        self._seen: set[Wire] = set()
        self._shared: dict[int, Wire] = {}
        self._whole: dict[tuple[int, ...], Wire] = {}
        self._reads: Counter[int] = Counter()

    @property
    def constants(self) -> list[Constant]:
        """The members of enumerations that have been used, and the truth tables."""
        in_order = sorted(self._members, key=lambda it: (it[0], self._members[it].value))
        return [*(self._members[key] for key in in_order), *self._tables.values()]

    def add_wire(self, name: str, nets: Nets, cell: int | None = None, *, suffix: str = "") -> Wire:
        """Name `nets`. Those without a home move in."""
        return self.settle(Wire(self._names.new(name, suffix), nets, cell))

    def suggest(self, cell: int, name: str) -> None:
        """A name for a cell, should it need a wire."""
        self._suggested.setdefault(cell, name)

    def defining(self, wire: Wire) -> None:
        self._reader = self._readers.get(wire, wire.name)

    def value_for(self, reader: str, nets: Nets) -> Term:
        self._reader = reader
        return self.render(nets)

    def as_member(self, term: Term, like: Term) -> Term:
        """`term` with the names of its constants, if it is assigned to or compared with a wire that holds a state."""
        enumeration = like.wire.enumeration if isinstance(like, Bits) and like.is_whole else None
        if enumeration and isinstance(term, Operation) and term.operator in ("m", "choice"):
            test, *values = term.operands
            return Operation(term.operator, (test, *(self.as_member(value, like) for value in values)), term.width)
        if not (enumeration and isinstance(term, Constant) and term.value in enumeration.members):
            return term
        key = enumeration.name, enumeration.members[term.value]
        if key not in self._members:
            self._members[key] = Constant(term.value, term.width, self._names.new("_".join(key).upper(), "CODE"))
        return self._members[key]

    def settle(self, wire: Wire) -> Wire:
        self._whole.setdefault(tuple(wire.nets), wire)
        for bit, net in enumerate(wire.nets):
            if not net.is_const:
                self.homes.setdefault(net, (wire, bit))
        return wire

    def count_reads(self, cells: Iterable[int], wires: Sequence[Wire], outputs: Sequence[Nets]) -> None:
        """Find out which cells are read more than once. Call it when all named wires have been added."""
        reads = [(wire.nets, wire) for wire in wires] + [(nets, None) for nets in outputs]
        reads += [(nets, None) for index in cells for nets in self._operands(self.cells[index])]
        for nets, owner in reads:
            self._reads.update(source for source, _, _ in self._runs(nets, owner) if isinstance(source, int))

    def driver(self, wire: Wire) -> Term:
        """The right-hand side of a combinational wire."""
        if wire.cell is not None:
            return self._cell(self.cells[wire.cell], 0, len(wire.nets), 0)
        return self.as_member(self.render(wire.nets, owner=wire), wire.select())

    def render(self, nets: Nets, depth: int = 0, owner: Wire | None = None) -> Term:
        if (whole := self._whole.get(tuple(nets), owner)) is not owner and whole is not None:
            return self.mention(whole).select()
        parts: list[Term] = []
        for source, start, run in self._runs(nets, owner):
            stop = start + len(run)
            if source is None:
                parts.append(Constant(_value(run), len(run)))
            elif isinstance(source, Wire):
                parts.append(self.mention(source).select(start, stop))
            elif self._stands_in_place(source, depth) and self._can_slice(source, start, stop):
                parts.append(self._cell(self.cells[source], start, stop, depth + 1))
            else:
                parts.append(self.mention(self._share(source)).select(start, stop))
        return concatenate(parts)

    def condition(self, net: nir.Net) -> Term:
        """When an assignment takes place."""
        if net.is_const:
            return Constant(int(net), 1)
        choice = self.cells[net.cell]
        *before, case = (None if test.is_const else self.cells[test.cell] for test in choice.inputs[: net.bit + 1])
        # A case without a test is an `else`.
        if None in before or any(_outcome(it) is True for it in before) or _outcome(case) is False:
            return FALSE
        enclosing = self.condition(choice.en)
        if enclosing == FALSE:
            return FALSE
        terms = [] if enclosing == TRUE else [enclosing]
        for earlier in before:
            if earlier is None or _outcome(earlier) is not None:
                continue
            if case is None or _overlap(earlier.patterns, case.patterns):
                terms.append(_test("unless", self._matches(earlier)))
        if _outcome(case) is None:
            terms.append(self._matches(case))
        return _test("all", *terms) if len(terms) > 1 else terms[0] if terms else TRUE

    def mention(self, wire: Wire) -> Wire:
        if wire not in self._seen:
            self._seen.add(wire)
            self.needed.append(wire)
        return wire

    def _runs(self, nets: Nets, owner: Wire | None) -> Iterator[tuple[Wire | int | None, int, Nets]]:
        """`nets` in stretches that are constant, or consecutive in one wire or in one cell."""

        def origin(numbered: tuple[int, nir.Net]) -> tuple[Wire | int | None, int]:
            position, net = numbered
            if net.is_const:
                return None, 0
            wire, bit = self.homes.get(net, (owner, 0))
            return (net.cell, net.bit - position) if wire is owner else (wire, bit - position)

        for (source, offset), group in groupby(enumerate(nets), origin):
            positions, run = zip(*group)
            yield source, positions[0] + offset, run

    def _share(self, index: int) -> Wire:
        if index not in self._shared:
            cell = self.cells[index]
            result = _RESULTS.get(getattr(cell, "operator", "m"), "test" if _width(cell) == 1 else "shifted")
            name = self._names.new(self._suggested.get(index, f"{self._reader}_{result}"), "value")
            self._shared[index] = Wire(name, range(_width(cell)), index, is_anonymous=index not in self._suggested)
            self._readers[self._shared[index]] = self._reader
        return self._shared[index]

    def _operands(self, cell: nir.Cell) -> list[Nets]:
        if isinstance(cell, nir.Operator):
            return list(cell.inputs)
        if isinstance(cell, nir.AssignmentList):
            return [cell.default, *(assignment.value for assignment in cell.assignments)]
        if isinstance(cell, BlockRam):
            return list(cell.inputs.values())
        if isinstance(cell, nir.Matches):  # each tested bit is repeated in every assignment that it guards
            return [cell.value, cell.value]
        ports = (getattr(cell, port, None) for port in ("value", "offset", "data", "addr", "en"))
        return [[port] if isinstance(port, nir.Net) else port for port in ports if port is not None]

    def _stands_in_place(self, index: int, depth: int) -> bool:
        """A cell that is read once does, and so does one that is about as short as a name for it."""
        return self._is_short(self.cells[index]) or (self._reads[index] <= 1 and depth < _MAX_DEPTH)

    def _is_short(self, cell: nir.Cell) -> bool:
        """The inverse of a name, or one gate on two named bits."""
        if not isinstance(cell, nir.Operator):
            return False
        is_small = cell.operator == "~" or (cell.operator in ("&", "|") and cell.width == 1)
        return is_small and all(map(self._is_named, cell.inputs))

    def _is_named(self, nets: Nets) -> bool:
        sources = [source for source, _, _ in self._runs(nets, None)]
        return len(sources) == 1 and isinstance(sources[0], Wire)

    def _can_slice(self, index: int, low: int, high: int) -> bool:
        cell = self.cells[index]
        operator = getattr(cell, "operator", None)
        if isinstance(cell, nir.AssignmentList) or operator in _BITWISE:
            return True
        return low == 0 and (high == _width(cell) or operator in _LOW_BITS_ONLY)

    def _cell(self, cell: nir.Cell, low: int, high: int, depth: int) -> Term:
        if isinstance(cell, nir.Operator):
            return self._operator(cell, low, high, depth)
        if isinstance(cell, nir.AssignmentList):
            edges = {edge for a in cell.assignments for edge in (a.start, a.start + len(a.value))}
            cuts = [low, *sorted(edge for edge in edges if low < edge < high), high]
            return concatenate([self._choice(cell, start, stop, depth) for start, stop in pairwise(cuts)])
        if _is_truth_table(cell):
            return _test("bit", self._truth_table(cell.value), self.render(cell.offset, depth))
        if isinstance(cell, nir.Part) and not cell.value_signed:
            value = self.render([*cell.value, *nir.Value.zeros(high - len(cell.value))], depth)
            if not cell.offset:
                return value
            offset = self.render([*cell.offset, *nir.Value.zeros((cell.stride - 1).bit_length())], depth)
            if cell.stride > 1:
                offset = Operation("*", (offset, Constant(cell.stride, offset.width)), offset.width)
            return Operation("u>>", (value, offset), value.width)
        if isinstance(cell, nir.Matches):
            return self._matches(cell)
        raise NotImplementedError(f"cannot export {cell!r}")

    def _truth_table(self, nets: Nets) -> Constant:
        """Only a constant that has a name can be indexed."""
        key = _value(nets), len(nets)
        if key not in self._tables:
            self._tables[key] = Constant(*key, self._names.new(f"{self._reader}_truth_table".upper()))
        return self._tables[key]

    def _choice(self, cell: nir.Cell, low: int, high: int, depth: int) -> Term:
        """Bits that no assignment covers only in part. The last assignment wins."""
        choices = [a for a in cell.assignments if a.start <= low < a.start + len(a.value)]
        term = self.render(cell.default[low:high], depth)
        for assignment in choices:
            if (condition := self.condition(assignment.cond)) != FALSE:
                value = self.render(assignment.value[low - assignment.start : high - assignment.start], depth)
                term = value if condition == TRUE else Operation("choice", (condition, value, term), high - low)
        return term

    def _matches(self, cell: nir.Cell) -> Term:
        tests: list[Term] = []
        for pattern in cell.patterns:
            cares = [(net, int(bit)) for net, bit in zip(cell.value, reversed(pattern)) if bit != "-"]
            nets = [net for net, _ in cares]
            bits = [bit for _, bit in cares]
            if not cares:
                tests.append(TRUE)
                continue
            tested = self.render(nets)
            wanted = self.as_member(Constant(_value(bits), len(bits)), tested)
            if len(cares) > 1 or wanted not in (TRUE, FALSE):
                tests.append(_test("==", tested, wanted))
            else:
                tests.append(tested if bits[0] else _test("not", tested))
        return _test("any", *tests) if len(tests) > 1 else tests[0] if tests else FALSE

    def _operator(self, cell: nir.Cell, low: int, high: int, depth: int) -> Term:
        operator = cell.operator
        inputs = list(cell.inputs)
        if operator in _BITWISE | _LOW_BITS_ONLY:
            whole = 0 if operator == "m" else 1 if operator == "<<" else None
            inputs = [nets if i == whole else nets[low:high] for i, nets in enumerate(inputs)]
        if (known := _known_result(operator, inputs)) is not None:
            return Constant(int(known), 1)
        if operator == "m" and list(inputs[1]) == list(inputs[2]):
            return self.render(inputs[1], depth)
        if operator in ("<<", "u>>", "s>>") and not inputs[1]:
            return self.render(inputs[0], depth)
        if operator[-1] in "/%" and not (operator[0] == "u" and inputs[1].is_const and _value(inputs[1])):
            raise NotImplementedError("cannot export a signed division, or one by a variable")
        operands = [self.render(nets, depth) for nets in inputs]
        if operator in ("==", "!="):
            operands[1] = self.as_member(operands[1], operands[0])
        return Operation(operator, tuple(operands), high - low)


def _is_truth_table(cell: nir.Cell) -> bool:
    """One bit of a constant that has a bit for every value of the index."""
    if not (isinstance(cell, nir.Part) and cell.value.is_const and cell.offset):
        return False
    return bool(cell.width == cell.stride == 1 and len(cell.value) == 1 << len(cell.offset))


def _width(cell: nir.Cell) -> int:
    if isinstance(cell, nir.AssignmentList):
        return len(cell.default)
    if isinstance(cell, nir.Part) and not _is_truth_table(cell):
        return int(max(cell.width, len(cell.value)))
    return int(getattr(cell, "width", 1))


def _outcome(case: nir.Matches | None) -> bool | None:
    """Whether a case matches, if that is always the same."""
    if case is None:
        return True
    if not case.value.is_const:
        return None
    return _overlap(case.patterns, ["".join(str(int(net)) for net in reversed(case.value))])


def _overlap(patterns: Sequence[str], others: Sequence[str]) -> bool:
    return any(all(a == b or "-" in (a, b) for a, b in zip(one, other)) for one in patterns for other in others)


def _known_result(operator: str, inputs: Sequence[Nets]) -> bool | None:
    """The result of a test that has no operand bits or cannot go both ways, which lint would point out."""
    if operator in ("b", "r|", "r^", "r&", "==", "!=") and not inputs[0]:
        return operator in ("r&", "==")
    if operator not in ("u<", "u>", "u<=", "u>="):
        return None
    smaller, larger = inputs if "<" in operator else reversed(inputs)
    bounds = [
        [_value([int(net) if net.is_const else bit for net in nets]) for bit in (0, 1)] for nets in (smaller, larger)
    ]
    margin = 0 if "=" in operator else 1
    return True if bounds[0][1] + margin <= bounds[1][0] else False if bounds[0][0] + margin > bounds[1][1] else None
