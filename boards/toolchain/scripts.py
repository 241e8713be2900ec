"""The Yosys commands that synthesize a design."""

import re

# Yosys 0.71 permutes the contents of an iCE40 block RAM by XORs, so the undefined bits beside a ROM's words destroy
# some of theirs. This defines them, between the two steps of `map_ram`.
_DEFINED_CONTENTS = (
    "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge; "
    "setundef -zero -params t:$__ICE40_RAM4K_"
)


def with_whole_roms(script: str) -> str:
    """A Yosys script, in which `synth_ice40` keeps the contents of every ROM."""
    return re.sub(r"synth_ice40[^;\n]*", rf"\g<0> -run :map_ram; {_DEFINED_CONTENTS}; \g<0> -run map_ram:", script)
