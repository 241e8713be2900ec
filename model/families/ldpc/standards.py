"""The matrices that standards define, and the presets that name them."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial
from importlib.resources import files

import numpy as np

from ...algebra import gf2, gf2_poly
from ...codes.code import Preset
from ...codes.settings import Settings
from ...errors import InputError, unknown
from .ar4ja import MESSAGE_COLUMNS, ar4ja_settings, ar4ja_table
from .encoding import CirculantGenerator, Table
from .matrix import CheckMatrix, Circulant
from .nr import BASE_GRAPHS, LIFTINGS, check_lifting_size, nr_settings

_WIFI = [f"{n}-{rate}" for n in (648, 1296, 1944) for rate in ("1/2", "2/3", "3/4", "5/6")]
_DVB_RATES = ("1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10")
_DVB = [*_DVB_RATES, *(f"short-{rate}" for rate in _DVB_RATES[:-1])]
_DVB_Z = 360
#: DVB-T2 has these of DVB-S2's codes, but for two with tables of their own.
_DVB_T2 = [*_DVB_RATES[3:9], *(f"short-{rate}" for rate in _DVB_RATES[:9])]
_DVB_T2_OWN = ("2/3", "short-3/5")
_WIMAX = [f"wimax-{rate}" for rate in ("1/2", "2/3a", "2/3b", "3/4a", "3/4b", "5/6")]
_WIMAX_SIZES = range(24, 97, 4)
_C2_Z = 511
#: FT8's CRC-14 covers the 77 bits of the payload and 5 zeros.
_FT8_PAYLOAD = 77
_FT8_ZEROS = 5
_FT8_CRC_BITS = 14
_FT8_CRC = 0x6757
_SQUARE = "111000000/000111000/000000111/100100100/010010010/001001001"


@cache
def _sections(file: str) -> dict[str, list[list[str]]]:
    """The words of each line, by the name in brackets above them."""
    text = files(__package__).joinpath("tables", f"{file}.txt").read_text()
    parts = re.split(r"^\[(.*)\]$", text, flags=re.MULTILINE)[1:]
    return {name: [line.split() for line in body.strip().splitlines()] for name, body in zip(parts[::2], parts[1::2])}


def _circulants(file: str, name: str, z: int, choice: int = 0) -> Table:
    entries = ([entry.split(":") for entry in line] for line in _sections(file)[name])
    rows = [[Circulant(int(column), int(shifts.split(",")[choice]) % z) for column, shifts in row] for row in entries]
    return Table(CheckMatrix(rows, 1 + max(circulant.column for row in rows for circulant in row), z))


def _c2() -> Table:
    lines = _sections("ccsds")["c2-generator"]
    first_rows = np.array([gf2.to_array([int(number, 16) for number in line], _C2_Z) for line in lines])
    return Table(_circulants("ccsds", "c2", _C2_Z).matrix, CirculantGenerator(first_rows))


def _dvb(name: str, file: str = "dvb-s2") -> Table:
    """With q rows of circulants, check i of row r is the standard's number r + q i, and so is its parity bit."""
    groups = _sections(file)[name]
    columns = (16200 if name.startswith("short") else 64800) // _DVB_Z
    q = columns - len(groups)
    rows: list[list[Circulant]] = [[] for _ in range(q)]
    for column, addresses in enumerate(groups):
        for check, row in (divmod(int(address), q) for address in addresses):
            rows[row].append(Circulant(column, -check % _DVB_Z))
    for number, circulants in enumerate(rows):
        earlier = Circulant(len(groups) + number - 1, 0) if number else Circulant(columns - 1, _DVB_Z - 1, is_cut=True)
        circulants += [earlier, Circulant(len(groups) + number, 0)]
    return Table(CheckMatrix(rows, columns, _DVB_Z, interleaved=q))


def _wimax(rate: str, z: int) -> Table:
    """The shifts are given for the longest code. Those of rate 2/3 A wrap around, and all others are scaled."""
    if z not in _WIMAX_SIZES:
        raise InputError(f"WiMAX has z=24, 28, ... 96, which is n=576, 672, ... 2304; not z={z}")
    longest = _circulants("wimax", rate, _WIMAX_SIZES[-1]).matrix
    rows = [
        [Circulant(it.column, it.shift % z if rate == "2/3a" else it.shift * z // longest.z) for it in row]
        for row in longest.rows
    ]
    return Table(CheckMatrix(rows, longest.columns, z))


def _wimax_size(settings: Settings) -> dict[str, str]:
    n = settings.integer("n", 24 * settings.integer("z", _WIMAX_SIZES[-1]))
    if n % 24 or n // 24 not in _WIMAX_SIZES:
        raise InputError(f"WiMAX has n=576, 672, ... 2304, in steps of 96; not n={n}")
    return {"z": str(n // 24)}


def _nr(name: str, z: int) -> Table:
    check_lifting_size(z)
    return _circulants("nr", name, z, LIFTINGS[z])


def _checks(name: str) -> Table:
    checks = [list(map(int, line)) for line in _sections("others")[name]]
    return Table(CheckMatrix.of_checks(checks, 1 + max(map(max, checks))))


def _ft8_with_crc() -> Table:
    """The CRC starts from zero, so it is linear, and each of its bits is one more parity check."""
    lowest = _FT8_ZEROS + _FT8_CRC_BITS
    remainders = [gf2_poly.x_power(lowest + power, _FT8_CRC) for power in reversed(range(_FT8_PAYLOAD))]
    taps = gf2.to_array(remainders, _FT8_CRC_BITS).T
    crc_checks = [[*np.flatnonzero(row), _FT8_PAYLOAD + bit] for bit, row in enumerate(taps)]
    inner = _checks("ft8").matrix
    return Table(CheckMatrix.of_checks([*inner.graph.checks, *crc_checks], inner.n))


_FIXED: dict[str, tuple[Callable[..., Table], tuple[object, ...]]] = {
    **{f"wifi-{name}": (_circulants, ("wifi", name, int(name.split("-")[0]) // 24)) for name in _WIFI},
    **{f"ccsds-tc-{n}": (_circulants, ("ccsds", f"tc-{n}", n // 8)) for n in (128, 256, 512)},
    "ccsds-c2": (_c2, ()),
    **{f"dvb-s2-{name}": (_dvb, (name,)) for name in _DVB},
    **{f"dvb-t2-{name}": (_dvb, (name, "dvb-t2")) for name in _DVB_T2_OWN},
    **{name: (_checks, (name,)) for name in ("gps-l1c-1200", "gps-l1c-548", "ft8")},
    "ft8-crc": (_ft8_with_crc, ()),
}
_LIFTED = [f"nr-bg{graph}" for graph in BASE_GRAPHS]
_AR4JA = [f"ccsds-ar4ja-{rate}" for rate in MESSAGE_COLUMNS]


@lru_cache(maxsize=2)
def find_table(name: str, z: int | None) -> Table:
    if name in (*_LIFTED, *_WIMAX):
        if z is None:
            raise InputError(f"table={name} needs z, the lifting size")
        return (_nr if name in _LIFTED else _wimax)(name.partition("-")[2], z)
    if name in _AR4JA:
        return ar4ja_table(name.removeprefix("ccsds-ar4ja-"), z, _sections("ccsds"))
    if name not in _FIXED:
        raise unknown("table", name, [*_FIXED, *_AR4JA, *_LIFTED, *_WIMAX])
    build, arguments = _FIXED[name]
    table = build(*arguments)
    if z not in (None, table.matrix.z):
        raise InputError(f"{name} has circulants of z={table.matrix.z}, not {z}")
    return table


def _preset(name: str, title: str, more: str = "", *, table: str | None = None) -> Preset:
    """Where many bits are in only one or two checks, the messages need their extra bit."""
    headroom = int(name.startswith(("ccsds-ar4ja", "dvb")))
    return Preset(name, f"table={table or name},headroom={headroom},{more}", title)


def _with_iterations(preset: Preset, iterations: int) -> Preset:
    """For a code that needs more than the family's 10 iterations. The status of its core keeps their 4 bits."""

    def derive(settings: Settings) -> dict[str, str]:
        limit = {} if "iterations" in settings else {"iterations": str(iterations), "iteration_bits": "4"}
        return limit | dict(preset.derive(settings) if preset.derive else {})

    return replace(preset, derive=derive)


_AR4JA_PRESETS = (
    replace(
        _preset(f"ccsds-ar4ja-{rate}", f"The AR4JA LDPC code of CCSDS telemetry at rate {rate}; k=1024 unless given"),
        derive=partial(ar4ja_settings, rate),
    )
    for rate in MESSAGE_COLUMNS
)
_NR_PRESET = Preset(
    "nr-ldpc",
    "",
    "The LDPC codes of 5G NR",
    needs="bg=1,z=384",
    alternative="k=1000",
    derive=nr_settings,
    takes=("filler", "layers"),
)
_DVB_PRESETS = (
    _preset(
        f"dvb-{system}-ldpc-{name}",
        f"The inner code of DVB-{system.upper()} at rate {name.split('-')[-1]}, "
        f"{'short' if '-' in name else 'normal'} frame",
        table=f"dvb-{system if name in _DVB_T2_OWN else 's2'}-{name}",
    )
    for system, names in (("s2", _DVB), ("t2", _DVB_T2))
    for name in names
)

_WIMAX_PRESETS = (
    replace(
        _preset(name, f"The LDPC code of WiMAX, IEEE 802.16, at rate {name[6:].upper()}; n=2304 unless given"),
        derive=_wimax_size,
        takes=("n",),
    )
    for name in _WIMAX
)

PRESETS = (
    *(
        _preset(f"wifi-{name}", f"The LDPC code of IEEE 802.11 with {name.replace('-', ' bits, at rate ')}")
        for name in _WIFI
    ),
    *_WIMAX_PRESETS,
    *(_preset(f"ccsds-tc-{n}", f"The ({n},{n // 2}) LDPC code of CCSDS telecommand") for n in (128, 256, 512)),
    *(_with_iterations(preset, 30) for preset in _AR4JA_PRESETS),
    _preset("ccsds-c2", "The (8176,7154) LDPC code of CCSDS telemetry"),
    _preset(
        "ccsds-c2-8160", "C2 as CCSDS sends it: the (8160,7136) LDPC code", "shorten=0-17,tail=2", table="ccsds-c2"
    ),
    _with_iterations(_NR_PRESET, 20),
    *(_with_iterations(preset, 50) for preset in _DVB_PRESETS),
    _preset("gps-l1c-1200", "The LDPC code of GPS L1C, subframe 2"),
    _preset("gps-l1c-548", "The LDPC code of GPS L1C, subframe 3"),
    _preset("ft8", "The (174,91) LDPC code of FT8 and FT4, without their CRC"),
    _preset("ft8-crc", "FT8 with its CRC-14, on payloads of 77 bits or 10 bytes", "byte_aligned=true"),
    _preset("ft8-91", "FT8 on payloads that have their CRC: 91 bits or 12 bytes", "byte_aligned=true", table="ft8"),
    Preset("square-9-4", f"h={_SQUARE}", "The (9,4) code whose checks are the rows and columns of a 3 by 3 square"),
)
