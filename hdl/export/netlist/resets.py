"""A pass over an elaborated design that leaves the reset nowhere but in the reset of registers."""

from amaranth.hdl import Fragment, ResetSignal, Signal
from amaranth.hdl._ast import Assign, Operator, Statement
from amaranth.hdl._xfrm import FragmentTransformer


def with_plain_resets(fragment: Fragment) -> Fragment:
    """Each register of `parts.logic.enable`, which ORs `rst` into its input, becomes one that the reset sets."""
    return _PlainResets()(fragment)


class _PlainResets(FragmentTransformer):
    def map_statements(self, fragment: Fragment, new_fragment: Fragment) -> None:
        for domain, statements in fragment.statements.items():
            for statement in statements:
                if not _is_set_by_reset(statement):
                    new_fragment.add_statements(domain, statement)
                    continue
                register = Signal(init=1, name=f"{statement.lhs.name}_register")
                new_fragment.add_statements(domain, register.eq(statement.rhs.operands[0]))
                new_fragment.add_statements("comb", statement.lhs.eq(register))


def _is_set_by_reset(statement: Statement) -> bool:
    value = statement.rhs if isinstance(statement, Assign) else None
    return isinstance(value, Operator) and isinstance(value.operands[-1], ResetSignal)
