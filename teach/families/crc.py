"""The serial CRC."""

from fecgen.formats.symbol_text import SymbolReader
from fecgen.hdl.families.crc.beats import Beats
from fecgen.model import InputError, Poly
from fecgen.model.algebra import gf2
from fecgen.model.algebra.field import GF2
from fecgen.model.algebra.shift_registers import Divider
from fecgen.model.families.crc import Crc
from fecgen.model.formats.symbols import BYTES, Expected

from ..clocks import clock_table, polynomial_fact
from ..drawing import schematics
from ..drawing.canvas import Canvas
from ..drawing.diagrams import wide_register
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, check_length
from ..tables import Column

_NOTE = (
    "This is the circuit that --textbook generates. The default engine takes 8 bits in a clock, and its flip-flops "
    "hold the register in another basis."
)
#: For a CRC of less than a byte. The first whose remainder shows the order of the cells is taken.
_SHORT_EXAMPLES = ("11010011101100", "1101011011", "10110011", "1001101", "110010")


def _example(code: Crc) -> bytes | list[int]:
    if code.width >= 8:
        return b"1"
    messages = [list(map(int, text)) for text in _SHORT_EXAMPLES]
    telling = (bits for bits in messages if (crc := code.wire_bits(code.compute(bits))) != crc[::-1])
    return next(telling, messages[0])


def _wire_bits(code: Crc, request: Request) -> list[int]:
    """Typed bits are in the order in which they are sent. Bytes are put in that order."""
    data = request.data
    is_packet = request.core == "checker"
    if data is None:
        data = code.encode(_example(code)) if is_packet else _example(code)
        if isinstance(data, list):
            return data
    elif request.ascending and not isinstance(data, bytes):
        return request.symbols(GF2, 0)
    elif request.ascending:
        raise InputError("--ascending is for bits; those of a byte have their own order")
    if isinstance(data, str):
        reader = SymbolReader(
            Expected(BYTES, loose_bits=True, bit_order="lsb" if code.refin else "msb"), request.notation
        )
        symbols = check_length(reader.read(data))
        if reader.field == GF2:
            return symbols
        data = bytes(symbols)
    if not isinstance(data, bytes | bytearray):
        return request.symbols(GF2, 0)
    bits = [bit for byte in data for bit in gf2.to_bits(byte, 8)[:: -1 if code.refin else 1]]
    return check_length(bits[: len(bits) - (-code.width % 8) * is_packet])


@explanation.register
def _explain(code: Crc, request: Request) -> Explanation:
    request.serial(GF2)
    if request.options.algorithm:
        raise InputError("a CRC takes no --algorithm")
    given = _wire_bits(code, request)
    if request.core == "checker" and len(given) < code.width:
        raise InputError(f"a checker takes a message with its CRC, so at least {code.width} bits, not {len(given)}")
    bits = request.damage(GF2, given)
    g = code.polynomials()["g(x)"]
    register = Divider(g, Poly.monomial(GF2, code.width))
    register.start = tuple(gf2.to_bits(code.init, code.width)[::-1])
    clocks = register.run(bits)
    feedback = [clock.symbol ^ clock.output for clock in clocks]
    table = clock_table(GF2, register.start, clocks, feedback=feedback).without("output")
    crc = code.compute(bits)

    facts = [
        polynomial_fact("g", "g(x)", g),
        (Column("remainder", "remainder", GF2), list(clocks[-1].cells[::-1])),
    ]
    if request.core == "checker":
        failed = code.decode(bits).failed
        undetected = bits != given and not code.decode(given).failed
        facts.append(
            (Column("outcome", "outcome"), "failed" if failed else "undetected" if undetected else "no errors")
        )
    else:
        facts.append((Column("crc", "CRC"), f"0x{crc:0{-(-code.width // 4)}x}"))
    if request.core == "encoder":
        facts.append((Column("packet", "bits sent", GF2), bits + code.wire_bits(crc)))
    script = {
        "circuit": "crc",
        "g": list(g.coefficients),
        "input": given,
        "flips": [i for i, (a, b) in enumerate(zip(given, bits)) if a != b] if request.core == "checker" else None,
        "start": list(register.start),
        "mask": gf2.to_bits(code.oriented(code.xorout), code.width),
        "refin": code.refin,
        "refout": code.refout,
    }
    return Explanation(code, request.core, [table], facts, [_conventions(code), _NOTE], script)


def _conventions(code: Crc) -> str:
    steps = ["reversed"] * code.refout + [f"XORed with {code.xorout:#x}"] * bool(code.xorout)
    return (
        f"The register starts as {code.init:#x}, and bytes enter {'lowest' if code.refin else 'highest'} bit first. "
        f"The CRC is the register{', ' * bool(steps)}{' and '.join(steps)}."
    )


@drawing.register
def _draw(code: Crc, request: Request) -> Canvas:
    g = code.polynomials()["g(x)"]
    width = request.options.width
    if width not in (None, 1):
        return wide_register(g, Beats.of_width(code, width).width, None)
    canvas = schematics.crc(g, gf2.to_bits(code.init, code.width)[::-1])
    canvas.captions.append(_conventions(code))
    return canvas
