import pytest

from fecgen.hdl.families.turbo.interleavers import address_generator
from fecgen.hdl.families.turbo.sizes import BlockSizes
from fecgen.model import parse_code
from timeline import Timeline


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("lte-turbo:k=40", "Qpp"),
        ("umts-turbo:k=43", "Umts"),
        ("umts-turbo:k=60", "Umts"),
        ("ccsds-turbo:k=1784", "Ccsds"),
        ("turbo:k=13,g=5,feedback=7", "Interleaver"),
    ],
)
def test_the_addresses_of_two_blocks_are_those_of_the_model(name, kind):
    code = parse_code(name)
    unit = address_generator(BlockSizes(code))
    assert type(unit).__name__ == f"{kind}AddressGenerator"
    line = Timeline(unit)
    line.give(0, unit.advance, 1)
    for start in (50, 100 + code.size):
        line.expect(start, unit.ready, 1)
        for step, address in enumerate(code.interleaver.order.tolist()):
            line.pulse(start + step, unit.valid)
            line.expect(start + step + unit.latency, unit.address, address)
    line.run()
