import numpy as np
import pytest

from fecgen.hdl.families.ldpc.sequenced.equations import equations
from fecgen.hdl.families.ldpc.sequenced.liftings import lift
from fecgen.model import parse_code


@pytest.mark.parametrize("text", ["wifi-648-2/3", "wimax-3/4b:n=576", "ccsds-tc-128", "nr-ldpc:bg=2,z=7"])
def test_the_equations_give_the_codeword_of_the_model(text):
    code = parse_code(text)
    [lifting] = lift([code], 0, usual=64)
    message = np.random.default_rng(1).integers(0, 2, code.k)
    columns = dict(enumerate(message.reshape(-1, lifting.z)))
    for column, terms in equations(lifting):
        columns[column] = sum(np.roll(columns[term.column], -term.shift) for term in terms) % 2
    codeword = np.concatenate([columns[column] for column in range(code.matrix.columns)])
    assert codeword[code.frame.sent].tolist() == code.encode(message.tolist())
