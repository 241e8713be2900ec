"""Seeded samples of parameters against py3gpp and GNU Radio."""

import os
import random
import shutil
import subprocess

import numpy as np
import py3gpp
import pytest

from fecgen.model import InputError, parse_code
from fecgen.model.families.channels.dvb_s2 import MODCODS
from support import slow

MODULATIONS = {1: "BPSK", 2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM"}
#: On each side of these, the CRC, the base graph, its columns or the number of code blocks change.
EDGES = [176, 292, 544, 624, 3816, 3824, 7608, 8424, 16824]


def nr_code(seed):
    """py3gpp has one layer and no limited buffer, which the vectors cover."""
    rng = random.Random(seed)
    while True:
        a = 8 * (rng.choice(EDGES) // 8 + rng.randrange(-1, 3) if seed % 2 else int(3 * 1200 ** rng.random()))
        rate = rng.choice([120, 256, 257, 500, 686, 687, 948])
        qm = rng.choice(list(MODULATIONS))
        g = qm * int(a / qm * rng.choice([1.1, 2, 3.3, 6]) + rng.randrange(2, 9))
        try:
            return parse_code(f"nr-sch:a={a},g={g},rate={rate},qm={qm},rv={rng.randrange(4)}")
        except InputError as error:
            assert "would not make equal code blocks" in str(error)


def codewords_of(blocks, facts):
    """py3gpp 0.6 cannot encode 640 bits or fewer of base graph 2. Our encoder, which has other vectors, stands in."""
    if facts["BGN"] == 1 or facts["K"] > 640:
        return py3gpp.nrLDPCEncode(blocks, facts["BGN"])
    parity = parse_code(f"nr-ldpc:bg=2,z={facts['Zc']}").encode(blocks.T.clip(0))[:, -42 * facts["Zc"] :]
    return np.vstack([blocks[2 * facts["Zc"] :], parity.T])


@pytest.mark.parametrize("seed", [*range(6), *map(slow, range(6, 200))])
def test_5g_is_as_in_py3gpp(seed):
    code = nr_code(seed)
    message = np.random.default_rng(seed).integers(0, 2, code.k)
    facts = py3gpp.nrDLSCHInfo(code.k, float(code.rate))
    assert (code.base_graph, len(code.lengths), code.z) == (facts["BGN"], facts["C"], facts["Zc"])
    assert code.filler_bits == facts["F"]
    blocks = py3gpp.nrCodeBlockSegmentLDPC(py3gpp.nrCRCEncode(message, facts["CRC"]), facts["BGN"])
    coded = py3gpp.nrRateMatchLDPC(codewords_of(blocks, facts), code.n, code.rv, MODULATIONS[code.qm], 1)
    assert np.array_equal(code.encode(message), coded)


#: Debian's GNU Radio belongs to Debian's Python.
_FLOWGRAPH = """
import sys
from gnuradio import blocks, dtv, gr
frame, rate, modulation = (getattr(dtv, name) for name in sys.argv[1:])
sink = blocks.vector_sink_b()
graph = gr.top_block()
graph.connect(
    blocks.vector_source_b(list(sys.stdin.buffer.read())),
    dtv.dvb_bbscrambler_bb(dtv.STANDARD_DVBS2, frame, rate),
    dtv.dvb_bch_bb(dtv.STANDARD_DVBS2, frame, rate),
    dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, frame, rate, dtv.MOD_OTHER),
    dtv.dvbs2_interleaver_bb(frame, rate, modulation),
    sink,
)
graph.run()
sys.stdout.buffer.write(bytes(sink.data()))
"""
EVERY_MODCOD = [(*it, frame) for it in MODCODS for frame in ("normal", "short") if (it[1], frame) != ("9/10", "short")]


@pytest.mark.slow
@pytest.mark.parametrize(("modulation", "rate", "frame"), EVERY_MODCOD)
def test_dvb_s2_is_as_in_gnu_radio(modulation, rate, frame):
    if not shutil.which("gnuradio-config-info"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs GNU Radio: sudo apt-get install gnuradio")
    code = parse_code(f"dvb-s2-fec:modulation={modulation},rate={rate},frame={frame}")
    messages = np.random.default_rng(code.k).integers(0, 2, (2, code.k), np.uint8)
    names = [f"FECFRAME_{frame.upper()}", f"C{rate.replace('/', '_')}", f"MOD_{modulation.upper()}"]
    run = ["/usr/bin/python3", "-I", "-c", _FLOWGRAPH, *names]
    symbols = subprocess.run(run, input=messages.tobytes(), capture_output=True, check=True).stdout
    bits = np.unpackbits(np.frombuffer(symbols, np.uint8)[:, None], axis=1)[:, -code.symbol_bits :]
    assert np.array_equal(code.encode(messages).ravel(), bits.ravel())
