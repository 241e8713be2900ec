"""Amaranth's `build_netlist`, made quick for cores with hundreds of thousands of nets.

It gives the same cells, except that modules share none. Amaranth checks the type of every net each time that it slices,
joins or renames a value, which is most of its time on wide values. It also works out the ports of submodules, which
`ports.py` does instead.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from amaranth.hdl import Fragment, Value, _ast
from amaranth.hdl import _nir as nir
from amaranth.hdl._ir import Design, NetlistEmitter, PortDirection


def value_of(nets: Iterable[nir.Net]) -> nir.Value:
    """A netlist value, from what is known to be nets."""
    return tuple.__new__(nir.Value, nets)


class _Netlist(nir.Netlist):
    def add_value_cell(self, width: int, cell: nir.Cell) -> nir.Value:
        index = self.add_cell(cell)
        if not width:
            return value_of(())
        last = nir.Net.from_cell(index, width - 1)  # which checks that the cell is not too wide
        return value_of(map(nir.Net, range(last - width + 1, last + 1)))

    def resolve_value(self, value: nir.Value) -> nir.Value:
        # Only negative nets stand for others.
        return value_of([self.resolve_net(net) if net < 0 else net for net in value])


class _Emitter(NetlistEmitter):
    def __init__(self, netlist: nir.Netlist, design: Design) -> None:
        super().__init__(netlist, design)
        self._caches: dict[int, dict[int, tuple[nir.Value, bool, Value]]] = defaultdict(dict)

    def emit_rhs(self, module_idx: int, value: Value) -> tuple[nir.Value, bool]:
        self.rhs_cache = self._caches[module_idx]
        if id(value) in self.rhs_cache or not isinstance(value, _ast.Slice | _ast.Concat):
            return super().emit_rhs(module_idx, value)
        if isinstance(value, _ast.Slice):
            whole, _ = self.emit_rhs(module_idx, value.value)
            nets = value_of(tuple.__getitem__(whole, slice(value.start, value.stop)))
        else:
            nets = value_of(chain.from_iterable([self.emit_rhs(module_idx, part)[0] for part in value.parts]))
        self.rhs_cache[id(value)] = nets, False, value
        return nets, False


def emit_netlist(fragment: Fragment, ports: Sequence[tuple[str, Value, PortDirection]], name: str) -> NetlistEmitter:
    """Each signal still has nets of its own, which `resolve_all_nets` replaces by those that drive them."""
    design = fragment.prepare(ports=ports, hierarchy=(name,), missing_domain=lambda _: None)
    emitter = _Emitter(_Netlist(), design)
    emitter.emit_fragment(design.fragment, None)
    emitter.netlist.check_comb_cycles()
    return emitter
