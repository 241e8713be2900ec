"""The inverse of a field element, pipelined."""

from amaranth.hdl import Value

from ..arithmetic import Arithmetic, Binary
from ..memory import rom
from ..pipeline import Pipeline

# Up to here a table fits one block RAM of an ECP5. Above, multipliers are the smaller part of a device.
_TABLE_BITS = 10
# From here on a table in LUTs is a large part of the decoder, which Yosys would accept.
_BLOCK_RAM_BITS = 7


def inverse(pipe: Pipeline, ops: Arithmetic, name: str, a: Value) -> Value:
    """1/a, two stages later or more; zero for zero."""
    field = ops.field
    if isinstance(ops, Binary) and field.m > _TABLE_BITS:
        return _itoh_tsujii(pipe, ops, name, a)
    entries = [field.inv(element) if 0 < element < field.q else 0 for element in range(1 << field.bits)]
    attrs = {"rom_style": "block"} if field.bits >= _BLOCK_RAM_BITS else {}
    entry = rom(pipe.m, f"{name}_table", field.bits, entries, a, enable=pipe.stage().advance, **attrs)
    # A block RAM is slow to deliver, so no logic follows it.
    entry = pipe.hold(name, entry)
    # If that register becomes part of the RAM, another takes the word across to the logic.
    return pipe.stage(wanted=ops.target.registers_in_ram and bool(attrs)).hold(f"{name}_near", entry)


def _chain(exponent: int) -> list[bool]:
    """The steps from 1 to `exponent`: True doubles, and False adds one."""
    return [step for bit in f"{exponent:b}"[1:] for step in ([True, False] if bit == "1" else [True])]


def _itoh_tsujii(pipe: Pipeline, ops: Binary, name: str, a: Value) -> Value:
    """1/a = (a^(2^(m-1) - 1))^2. With P(i) = a^(2^i - 1), P(i + j) is P(i) squared j times, times P(j)."""
    power, ones = a, 1
    operand = pipe.carry(f"{name}_operand", a)
    for step, doubles in enumerate(_chain(ops.field.m - 1)):
        other, count = (power, ones) if doubles else (pipe.take(operand), 1)
        label, stage = f"{name}_{step}", pipe.stage()
        squared = stage.hold(f"{label}_squared", ops.frobenius(f"{label}_square", power, count))
        factor = [stage.hold(f"{label}_factor", multiple) for multiple in ops.prepare(f"{label}_multiple", other)]
        power = pipe.hold(f"{label}_power", ops.product(factor, squared))
        ones += count
    return pipe.hold(name, ops.frobenius(f"{name}_square", power, 1))
