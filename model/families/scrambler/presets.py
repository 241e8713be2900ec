"""The scramblers of some standards, with their polynomials and seeds as those give them."""

from ...codes.code import Preset
from ...codes.settings import Settings
from ...errors import check_range


def _channel(settings: Settings) -> dict[str, str]:
    channel = settings.integer("channel")
    check_range("channel", channel, 0, 39)
    return {"seed": f"1{channel:06b}"}


_LSB = "bit_order=lsb"
PRESETS = (
    Preset(
        "ccsds-randomizer", "g=x^8+x^7+x^5+x^3+1", "The pseudo-randomizer of CCSDS telemetry", ("ccsds-randomiser",)
    ),
    Preset(
        "ccsds-randomizer-17",
        "g=x^17+x^14+1,seed=11000111000111000",
        "The pseudo-randomizer of CCSDS telemetry that repeats after 131,071 bits",
        ("ccsds-randomiser-17",),
    ),
    Preset(
        "ccsds-tc-randomizer",
        "g=x^8+x^6+x^4+x^3+x^2+x+1",
        "The randomizer of CCSDS telecommand",
        ("ccsds-tc-randomiser",),
    ),
    Preset(
        "dvb-dispersal",
        "g=1+x^14+x^15,form=history,seed=100101010000000,block=1504,skip=8,group=8",
        "The energy dispersal of DVB, on transport packets of 188 bytes",
    ),
    Preset(
        "64b66b",
        f"g=1+x^39+x^58,form=self-sync,{_LSB}",
        "The scrambler of 64b/66b in 10G Ethernet, without the sync header",
    ),
    Preset("wifi-scrambler", f"g=x^7+x^4+1,form=history,{_LSB}", "The data scrambler of IEEE 802.11"),
    Preset(
        "pcie-scrambler", f"g=x^16+x^5+x^4+x^3+1,form=galois,{_LSB}", "The scrambler of 8b/10b PCI Express and USB 3"
    ),
    Preset("sata-scrambler", f"g=x^16+x^15+x^13+x^4+1,form=galois,{_LSB}", "The scrambler of Serial ATA"),
    Preset(
        "ble-whitening",
        f"g=x^7+x^4+1,form=galois,{_LSB}",
        "The data whitening of Bluetooth Low Energy",
        needs="channel=37",
        derive=_channel,
    ),
    Preset("g3ruh", "g=1+x^12+x^17,form=self-sync,seed=0", "The scrambler of G3RUH packet radio"),
    Preset("il2p-scrambler", "g=1+x^4+x^9,form=self-sync", "The scrambler of IL2P packet radio, for one block"),
    Preset(
        "cd-rom-scrambler",
        f"g=x^15+x+1,seed=1,block=18816,skip=96,{_LSB}",
        "The scrambler of a CD-ROM, on sectors of 2,352 bytes",
    ),
    Preset("nrzm", "g=1+x,form=self-sync,seed=0", "NRZ-M: a one changes the level, and a zero keeps it", ("nrz-m",)),
)
