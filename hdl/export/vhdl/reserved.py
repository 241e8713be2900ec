"""What no name may be, in any case."""

# The reserved words of VHDL up to 2019, with those of PSL.
_KEYWORDS = """
    abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body
    buffer bus case component configuration constant context cover default disconnect downto else elsif end entity
    exit fairness file for force function generate generic group guarded if impure in inertial inherit inout is
    label library linkage literal loop map mod nand new next nor not null of on open or others out package parameter
    port postponed private procedure process property protected pure range record register reject release rem report
    restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra srl strong subtype
    then to transport type unaffected units until use variable view vmode vpkg vprop vunit wait when while with xnor
    xor
"""
# A signal of such a name would hide what the file itself uses.
_USED = """
    boolean character false ieee integer natural numeric_std positive resize rising_edge rtl shift_left shift_right
    signed std std_logic std_logic_1164 std_logic_vector string to_integer to_unsigned true unsigned work
    all_of any_of bit_of choose flag parity_of
    keep keep_hierarchy no_rw_check ram_style ramstyle rom_style romstyle rw_addr_collision syn_ramstyle syn_romstyle
"""

RESERVED = frozenset((_KEYWORDS + _USED).split())
#: The functions have these parameters and variables, which would hide a signal of the same name.
RESERVED_FOR_SIGNALS = RESERVED | {"bits", "choose_bit", "i", "no", "result", "test", "yes"}
