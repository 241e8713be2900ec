"""Amaranth's `build_netlist`, made quick for cores with hundreds of thousands of nets.

It gives the same cells. Amaranth checks the type of every net each time that it slices, joins or renames a value,
which is most of its time on wide values. It also works out the ports of submodules, which a flat module has no use for.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from amaranth.hdl import Fragment, _ast
from amaranth.hdl import _nir as nir
from amaranth.hdl._ir import NetlistEmitter


def value_of(nets: Iterable[Any]) -> Any:
    """A netlist value, from what is known to be nets."""
    return tuple.__new__(nir.Value, nets)


class _Netlist(nir.Netlist):
    def add_value_cell(self, width: int, cell: Any) -> Any:
        index = self.add_cell(cell)
        if not width:
            return value_of(())
        last = nir.Net.from_cell(index, width - 1)  # which checks that the cell is not too wide
        return value_of(map(nir.Net, range(last - width + 1, last + 1)))

    def resolve_value(self, value: Any) -> Any:
        # Only negative nets stand for others.
        return value_of([self.resolve_net(net) if net < 0 else net for net in value])


class _Emitter(NetlistEmitter):
    def emit_rhs(self, module_idx: int, value: Any) -> Any:
        if id(value) in self.rhs_cache or not isinstance(value, _ast.Slice | _ast.Concat):
            return super().emit_rhs(module_idx, value)
        if isinstance(value, _ast.Slice):
            whole, _ = self.emit_rhs(module_idx, value.value)
            nets = value_of(tuple.__getitem__(whole, slice(value.start, value.stop)))
        else:
            nets = value_of(chain.from_iterable([self.emit_rhs(module_idx, part)[0] for part in value.parts]))
        self.rhs_cache[id(value)] = nets, False, value
        return nets, False


def build_netlist(fragment: Fragment, ports: Sequence[Any], name: str) -> Any:
    design = fragment.prepare(ports=ports, hierarchy=(name,), missing_domain=lambda _: None)
    netlist = _Netlist()
    _Emitter(netlist, design).emit_fragment(design.fragment, None)
    netlist.check_comb_cycles()
    netlist.resolve_all_nets()
    return netlist
