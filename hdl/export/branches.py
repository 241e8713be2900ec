"""From assignments that each have a condition to nested `if` and `else`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from .terms import TRUE, Assignment, Operation, Term

#: Assignments, and the tests that must all hold for them.
_Guarded = tuple[tuple[Term, ...], Sequence[Assignment]]


@dataclass(frozen=True)
class Branch:
    test: Term
    then: Sequence["Step"]
    otherwise: Sequence["Step"]


#: The order of the assignments within one sequence does not matter.
Step = Branch | Sequence[Assignment]


def nested(groups: Iterable[tuple[Term, Sequence[Assignment]]]) -> list[Step]:
    """Neighbours whose conditions start with the same test share a branch."""
    return _steps([(_tests(condition), body) for condition, body in groups])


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
