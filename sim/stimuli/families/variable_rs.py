"""Reed-Solomon cores whose blocks each have a parity of their own."""

import copy
import random

from fecgen.hdl import Core
from fecgen.hdl.families.rs.variable import VariableDecoder, VariableEncoder, parity_for
from fecgen.model import ReedSolomon

from ...bench.plan import Case
from ..block_errors import random_symbols
from ..blocks import asking, decoder_cases, encoder_cases, expect, send
from ..many_blocks import many_blocks
from ..registry import stimulus

#: Of the cases for each parity but the most.
_FEW = 6
_Variable = VariableEncoder | VariableDecoder


def with_parity(core: _Variable, parity: int) -> _Variable:
    """A stand-in for the core, from which cases can be made."""
    code = core.code
    other = copy.copy(core)
    other.code = ReedSolomon(
        n=code.n, k=code.n - parity, field=code.field, first_root=code.first_root, root_step=code.root_step
    )
    return other


def _cases(core: _Variable, rng: random.Random, parity: int) -> list[Case]:
    if parity:
        other = with_parity(core, parity)
        return encoder_cases(other, rng) if isinstance(other, VariableEncoder) else decoder_cases(other, rng)
    code = core.code
    status = 0 if core.role == "decoder" else None
    blocks = [random_symbols(code, rng, length) for length in (1, 2, code.n - 1, code.n, code.n, code.n)]
    return [
        Case(
            f"{len(block)} symbols without parity",
            send(core.lanes, block, last=len(block) < code.n),
            expect(core.lanes, block, status),
            core.period if len(block) == code.n else None,
        )
        for block in blocks
    ]


@stimulus.register(VariableEncoder)
@stimulus.register(VariableDecoder)
def _in_parities(core: _Variable, rng: random.Random) -> list[Case]:
    most = core.code.n - core.code.k
    values = 1 << core.size_bits
    cases = [asking(case, most, rng.randrange(values)) for case in _cases(core, rng, most)]
    for asked in (0, 2, *rng.choices(range(2, most + 1), k=6), rng.randrange(values), values - 1):
        some = rng.sample(_cases(core, rng, parity_for(core.code, asked)), _FEW)
        cases += [asking(case, asked, rng.randrange(values)) for case in some]
    return cases


for _kind in (VariableEncoder, VariableDecoder):
    many_blocks.register(_kind, many_blocks.dispatch(Core))
