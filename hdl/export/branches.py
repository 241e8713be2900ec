"""From assignments that each have a condition to a clocked statement with nested `if` and `else`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product, takewhile
from typing import NamedTuple

from .netlist import ASYNC_RESET, RESETS
from .terms import TRUE, Assignment, Bits, Constant, OnClock, Operation, Term, Wire

#: Assignments, and the tests that must all hold for them.
_Guarded = tuple[tuple[Term, ...], Sequence[Assignment]]


@dataclass(frozen=True)
class Branch:
    test: Term
    then: Sequence["Step"]
    otherwise: Sequence["Step"]


#: The order of the assignments within one sequence does not matter.
Step = Branch | Sequence[Assignment]


class Register(NamedTuple):
    #: Each assignment to it, with its condition. A later one wins.
    updates: Sequence[tuple[Term, Assignment]]
    #: It must not be merged with others that do the same.
    kept: bool


def clocked_statements(registers: Sequence[Register]) -> Iterator[OnClock]:
    """One for all the registers of a module, and another for those that are kept. Each ends with the reset.

    Registers with an asynchronous reset cannot share a statement with those that have none.
    """
    for kept, is_async in product((False, True), repeat=2):
        # Registers that are assigned under the same conditions share their branches.
        alike: dict[tuple[Term, ...], list[list[Assignment]]] = {}
        resets: dict[Term, list[Assignment]] = {}
        for register in registers:
            if (register.kept, _reset_of(register) == ASYNC_RESET) != (kept, is_async):
                continue
            updates = list(register.updates)
            if _reset_of(register):
                test, assignment = updates.pop()
                resets.setdefault(test, []).append(assignment)
            bodies = alike.setdefault(tuple(test for test, _ in updates), [[] for _ in updates])
            for body, (_, assignment) in zip(bodies, updates):
                body.append(assignment)
        in_order = sorted(alike, key=lambda tests: tests != (TRUE,))
        groups = [group for tests in in_order for group in zip(tests, alike[tests])]
        if is_async and resets:
            [reset] = resets.items()
            yield OnClock(groups, kept, reset)
        elif groups or resets:
            yield OnClock([*groups, *resets.items()], kept)


def _reset_of(register: Register) -> str | None:
    """The name of the reset, if the register has one."""
    test = register.updates[-1][0] if register.updates else None
    return test.wire.name if isinstance(test, Bits) and test.wire.name in RESETS else None


def nested(groups: Iterable[tuple[Term, Sequence[Assignment]]]) -> list[Step]:
    """Neighbours whose conditions start with the same test share a branch.

    A synchronous clear has a branch of its own. Only then does Yosys merge it with the reset and give it to the
    flip-flop's own input, where it costs no LUT for each bit.
    """
    guarded: list[_Guarded] = []
    computed: set[Wire] = set()
    for condition, body in groups:
        tests = _tests(condition)
        is_clear = any(isinstance(it.value, Constant) and it.target.wire in computed for it in body)
        guarded.append(((Operation("all", tests, 1),) if is_clear and len(tests) > 1 else tests, body))
        computed |= {it.target.wire for it in body if not isinstance(it.value, Constant)}
    return _steps(guarded)


def _tests(condition: Term) -> tuple[Term, ...]:
    if isinstance(condition, Operation) and condition.operator == "all":
        return tuple(test for operand in condition.operands for test in _tests(operand))
    return () if condition == TRUE else (condition,)


def _steps(groups: Sequence[_Guarded]) -> list[Step]:
    steps: list[Step] = []
    while groups:
        tests, body = groups[0]
        if not tests:
            steps.append(body)
            groups = groups[1:]
            continue
        then = _under(tests[0], groups)
        otherwise = _under(Operation("unless", tests[:1], 1), groups[len(then) :])
        groups = groups[len(then) + len(otherwise) :]
        if len(then) == 1 and len(tests) > 1 and not otherwise:
            steps.append(Branch(Operation("all", tests, 1), [body], []))
        else:
            steps.append(Branch(tests[0], _steps(then), _steps(otherwise)))
    return steps


def _under(test: Term, groups: Sequence[_Guarded]) -> list[_Guarded]:
    """The first groups, as long as they start with `test`, and without it."""
    return [(tests[1:], body) for tests, body in takewhile(lambda group: group[0][:1] == (test,), groups)]
