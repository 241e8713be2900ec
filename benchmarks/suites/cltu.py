"""Both ends of CCSDS telecommand, on the iCEBreaker's device."""

from ..measuring import Row, figures_table


def table() -> str:
    return figures_table(Row("ccsds-tc-cltu:randomize=true", core, {}, "ice40-up5k") for core in ("encoder", "decoder"))
