import pytest
from algebraic_bench import READY
from amaranth.hdl import Module
from amaranth.lib.data import StructLayout

from fecgen.hdl import Lanes
from fecgen.hdl.parts.algebraic.corrector import Corrector, error_layout
from fecgen.hdl.parts.buffers.fifos import DelayFifo
from fecgen.hdl.parts.logic import instance
from fecgen.hdl.parts.streams import status_layout
from fecgen.hdl.targets import PORTABLE
from fecgen.model import Field
from timeline import Timeline


@pytest.mark.parametrize("q", [7, 8])
@pytest.mark.parametrize("failed", [0, 1])
def test_it_subtracts_the_errors_from_the_message_unless_the_block_failed(q, failed):
    field = Field(q)
    word = [1, 2, 3, 4, 5]
    errors = [6, 0, 5, 0, 1]
    status = {"failed": failed, "corrected": 3}
    m = Module()
    layout = error_layout(Lanes(3), 5, status_layout(3), StructLayout({}))
    unit = Corrector(Lanes(3), field, layout, PORTABLE, n=5, sent=3)
    fifo = instance(m, "fifo", DelayFifo(3, 12), advance=unit.fifo_advance, r_en=unit.fifo_read)
    instance(m, "corrector", unit, received=fifo.o)

    line = Timeline(m)
    line.give(0, unit.o.ready, 1)
    line.send(fifo.i, word)
    found = [{"errors": error, "position": position, "top": 4} for position, error in enumerate(reversed(errors))]
    line.send(unit.errors, [{"data": data, "last": data["position"] == 4, "status": status} for data in found])
    message = word[:3] if failed else list(map(field.sub, word[:3], errors))
    assert line.run(30, collect=unit.o.payload, where=unit.o.valid) == [
        (READY + 4 + unit.latency + place, {"data": symbol, "last": place == 2, "status": status})
        for place, symbol in enumerate(message)
    ]
