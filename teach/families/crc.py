"""The serial CRC."""

from typing import Any

from fecgen.formats.symbol_text import SymbolReader
from fecgen.hdl import build_core
from fecgen.hdl.families.crc.beats import Beats
from fecgen.model import InputError
from fecgen.model.algebra import gf2
from fecgen.model.algebra.field import GF2
from fecgen.model.families.crc import Crc
from fecgen.model.formats.symbols import BYTES, Expected

from ..clocks import clock_table, polynomial_fact
from ..drawing import schematics
from ..drawing.canvas import Canvas
from ..drawing.diagrams import wide_register
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, check_length
from ..simulation import simulate
from ..tables import Column

_NOTE = (
    "The cells are read from the generated engine at --width 1, with the final reflection and XOR undone. "
    "By default that engine takes 8 bits in a clock, and its flip-flops hold the register in another basis."
)


def _wire_bits(code: Crc, request: Request) -> list[int]:
    """Typed bits are in the order in which they are sent. Bytes are put in that order."""
    data = request.data
    is_packet = request.core == "checker"
    if data is None:
        data = code.encode(b"1") if is_packet else b"1"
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
    engine: Any = build_core(code, "engine", width=1)
    inputs = [[(engine.valid_i, 1), (engine.first_i, int(i == 0)), (engine.data_i, bit)] for i, bit in enumerate(bits)]
    crcs = [reading["crc"] for reading in simulate(engine, inputs, {"crc": engine.crc_o})[1:]]
    registers = [code.init, *(code.oriented(crc ^ code.xorout) for crc in crcs)]
    cells = [gf2.to_bits(register, code.width)[::-1] for register in registers]
    feedback = [bit ^ before[-1] for bit, before in zip(bits, cells)]
    table = clock_table(GF2, bits, [{"cells": each} for each in cells], feedback=feedback)

    g = code.polynomials()["g(x)"]
    facts = [
        polynomial_fact("g", "g(x)", g),
        (Column("remainder", "register, highest cell first", GF2), cells[-1][::-1]),
    ]
    if request.core == "checker":
        failed = code.decode(bits).failed
        undetected = bits != given and not code.decode(given).failed
        facts.append(
            (Column("outcome", "outcome"), "failed" if failed else "undetected" if undetected else "no errors")
        )
    else:
        facts.append((Column("crc", "CRC"), f"0x{crcs[-1]:0{-(-code.width // 4)}x}"))
    if request.core == "encoder":
        facts.append((Column("packet", "bits sent", GF2), bits + code.wire_bits(crcs[-1])))
    script = {
        "circuit": "crc",
        "g": list(g.coefficients),
        "input": given,
        "flips": [i for i, (a, b) in enumerate(zip(given, bits)) if a != b] if request.core == "checker" else None,
        "start": cells[0],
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
