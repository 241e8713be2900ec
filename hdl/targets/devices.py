"""The table of devices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fecgen.model.errors import unknown

#: From so many bits on, a vendor's tools are told to use block RAM.
_BLOCK_RAM_BITS = 2048


@dataclass(frozen=True)
class Cells:
    """How Yosys's cells count, by a pattern for their type."""

    #: With the LUTs that each occupies.
    luts: Mapping[str, int]
    flip_flops: str
    block_rams: str
    multipliers: str
    distributed_rams: str = ""
    #: With the multipliers of the device that each occupies, if that is not always one.
    multiplier_sizes: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Target:
    name: str
    family: str
    title: str
    #: How the vendor's names for such devices begin.
    parts: tuple[str, ...] = ()
    lut_inputs: int = 4
    #: Its block RAM has an output register, which fecgen uses by the vendor's cell.
    registers_in_ram: bool = False
    #: What the vendor's tools must be told: of a RAM whose word is never used when it is read and written at once;
    #: of a large RAM, and of a ROM that asks for block RAM; and of a wire that they are to keep.
    no_bypass: Mapping[str, str | int] = field(default_factory=dict)
    block_ram: Mapping[str, str | int] = field(default_factory=dict)
    block_rom: Mapping[str, str | int] = field(default_factory=dict)
    fence_attributes: Mapping[str, str | int] = field(default_factory=dict)
    #: And of a module that they are to keep apart from its twins, besides `keep_hierarchy`.
    kept_module: Mapping[str, str | int] = field(default_factory=dict)
    #: Otherwise it is standard cells, which have no starting values, no block RAM and no LUTs.
    is_fpga: bool = True

    #: The Yosys command.
    synthesis: str = ""
    cells: Cells = Cells({}, "", "", "")
    #: The nextpnr that places it, if there is one; the arguments that select the device; and any pins that it needs.
    placer: str = ""
    device: tuple[str, ...] = ()
    pins: str = ""
    #: Its size, as nextpnr counts it. All are 0 for a family of devices of many sizes.
    luts: int = 0
    block_rams: int = 0
    flip_flops: int = 0
    distributed_rams: int = 0
    multipliers: int = 0

    @property
    def is_fast(self) -> bool:
        """Logic, and no memory, limits the clock, so it pays to spend registers on shorter paths."""
        return self.registers_in_ram

    def memory_attributes(self, given: Mapping[str, str | int], bits: int, *, is_rom: bool) -> dict[str, str | int]:
        if not self.is_fpga:
            return {}
        if is_rom:
            return {**given, **(self.block_rom if given.get("rom_style") == "block" else {})}
        if "no_rw_check" not in given:
            return dict(given)
        return {**given, **self.no_bypass, **(self.block_ram if bits >= _BLOCK_RAM_BITS else {})}


# For Synplify, Lattice's LSE and GowinSynthesis, which choose the kind of RAM by its size. Yosys reads this attribute
# too: it would obey "block_ram" where distributed RAM is smaller, and it does not understand a list of values.
_SYNPLIFY_NO_BYPASS = {"syn_ramstyle": "no_rw_check"}
_SYNPLIFY_BLOCK_ROM = {"syn_romstyle": "block_rom"}
_LATTICE_BLOCK_ROM = {"syn_romstyle": "EBR"}
_SYNPLIFY_KEPT: dict[str, str | int] = {"syn_hier": "hard", "syn_preserve": 1}
_VIVADO_KEPT = {"dont_touch": "yes"}
_QUARTUS_KEPT = {"altera_attribute": "-name DONT_MERGE_REGISTER ON; -name PRESERVE_REGISTER ON"}

PORTABLE = Target(
    "portable",
    "",
    "any FPGA",
    no_bypass={"ramstyle": "no_rw_check", **_SYNPLIFY_NO_BYPASS},
    block_rom=_SYNPLIFY_BLOCK_ROM,
    kept_module={**_SYNPLIFY_KEPT, **_VIVADO_KEPT, **_QUARTUS_KEPT},
)
ASIC = Target("asic", "asic", "standard cells", is_fpga=False)

_ECP5 = Target(
    "ecp5-25k",
    "ecp5",
    "Lattice ECP5",
    parts=("LFE5",),
    registers_in_ram=True,
    no_bypass=_SYNPLIFY_NO_BYPASS,
    block_rom=_LATTICE_BLOCK_ROM,
    kept_module=_SYNPLIFY_KEPT,
    synthesis="synth_ecp5 -nowidelut",  # wide LUTs make XOR-heavy logic larger
    cells=Cells(
        {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}, "TRELLIS_FF", "DP16KD|PDPW16KD", "MULT18X18D", "TRELLIS_DPR16X4"
    ),
    placer="nextpnr-ecp5",
    device=("--25k", "--package", "CABGA381", "--speed", "6"),
    luts=24288,
    block_rams=56,
    flip_flops=24288,
    distributed_rams=3036,
    multipliers=28,
)
_ICE40 = Target(
    "ice40-hx8k",
    "ice40",
    "Lattice iCE40",
    parts=("ICE40",),
    no_bypass=_SYNPLIFY_NO_BYPASS,
    block_rom=_LATTICE_BLOCK_ROM,
    kept_module=_SYNPLIFY_KEPT,
    synthesis="synth_ice40",
    cells=Cells({"SB_LUT4": 1}, "SB_DFF.*", "SB_RAM40_4K", "SB_MAC16"),
    placer="nextpnr-ice40",
    device=("--hx8k", "--package", "ct256"),
    luts=7680,
    block_rams=32,
    flip_flops=7680,
)
_XC7 = Target(
    "xc7",
    "xc7",
    "AMD 7 series and later",
    parts=("XC7", "XCA", "XCK", "XCV", "XCZ"),
    lut_inputs=6,
    no_bypass={"rw_addr_collision": "no"},
    block_ram={"ram_style": "block"},
    kept_module=_VIVADO_KEPT,
    synthesis="synth_xilinx -flatten",
    cells=Cells(
        {"LUT[1-6]|INV|SRL.*": 1, "RAM(32|64)X1D": 2, "RAM(32|64)M|RAM128X1D": 4}, "FD[CPRS]E", "RAMB.*", "DSP48E1"
    ),
)
_CYCLONE_V = Target(
    "cyclone-v",
    "cyclone-v",
    "Intel Cyclone V",
    parts=("5C",),
    lut_inputs=6,
    no_bypass={"ramstyle": "no_rw_check"},
    block_ram={"ramstyle": "no_rw_check, M10K"},
    block_rom={"romstyle": "M10K"},
    fence_attributes={"keep": 1},
    kept_module=_QUARTUS_KEPT,
    synthesis="synth_intel_alm -family cyclonev",
    cells=Cells({"MISTRAL_(ALUT.*|NOT|MLAB)": 1}, "MISTRAL_FF", "MISTRAL_M10K", "MISTRAL_MUL.*"),
)
_GOWIN = Target(
    "gowin",
    "gowin",
    "Gowin LittleBee",
    parts=("GW",),
    no_bypass=_SYNPLIFY_NO_BYPASS,
    block_rom=_SYNPLIFY_BLOCK_ROM,
    kept_module=_SYNPLIFY_KEPT,
    synthesis="synth_gowin -nowidelut",
    cells=Cells(
        {"LUT[1-4]|ALU": 1, "RAM16SDP.": 6},
        "DFF.*",
        "(DP|SDP|SP|pROM)(X9)?B?",
        "MULT.*",
        "RAM16SDP.",
        {"MULT9X9": 0.5, "MULT18X18": 1, "MULT36X36": 4},
    ),
    placer="nextpnr-himbaechel-gowin",
    device=("--device", "GW1NR-LV9QN88PC6/I5", "--vopt", "family=GW1N-9C", "--vopt", "cst=pins.txt"),
    pins='IO_LOC "clk" 52;\nIO_LOC "si" 18;\nIO_LOC "so" 17;\n',
    luts=8640,
    block_rams=26,
    flip_flops=6480,
    distributed_rams=270,
    multipliers=20,
)

TARGETS = {
    target.name: target
    for target in [
        _ECP5,
        replace(
            _ECP5,
            name="ecp5-45k",
            device=("--45k", *_ECP5.device[1:]),
            luts=43848,
            block_rams=108,
            flip_flops=43848,
            distributed_rams=5481,
            multipliers=72,
        ),
        replace(
            _ECP5,
            name="ecp5-85k",
            device=("--85k", *_ECP5.device[1:]),
            luts=83640,
            block_rams=208,
            flip_flops=83640,
            distributed_rams=10455,
            multipliers=156,
        ),
        _ICE40,
        replace(
            _ICE40,
            name="ice40-up5k",
            device=("--up5k", "--package", "sg48"),
            luts=5280,
            block_rams=30,
            flip_flops=5280,
            multipliers=8,
        ),
        _XC7,
        _CYCLONE_V,
        _GOWIN,
        ASIC,
    ]
}


def find_target(name: str) -> Target:
    """The name of a family stands for its first device."""
    for target in TARGETS.values():
        if str(name).lower() in (target.name, target.family):
            return target
    raise unknown("target", name, TARGETS)
