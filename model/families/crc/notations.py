"""The ways in which the polynomial of a CRC is written."""

from ...algebra import gf2
from ...algebra.field import GF2
from ...algebra.numbers import ceil_div
from ...codes.notation import is_sum_of_terms
from ...codes.settings import Settings
from ...errors import InputError, check_range, note
from .catalogue import CATALOGUE

MAX_WIDTH = 128


def spell(value: int, width: int) -> str:
    return f"0x{value:0{ceil_div(width, 4)}x}"


def read_polynomial(settings: Settings) -> tuple[int, int]:
    """The width, and the polynomial without its highest term. Without `width`, it must have that term."""
    poly = int(settings.polynomial("poly", GF2))
    width = settings.integer("width", poly.bit_length() - 1)
    if "width" not in settings and not _shows_its_terms(settings.text("poly")):
        _check_is_full(settings.text("poly").lower(), poly)
    check_range("width", width, 1, MAX_WIDTH)
    return width, poly ^ 1 << width if poly >> width == 1 else poly


def notation_hint(text: str, width: int, poly: int) -> str | None:
    """What to say about a polynomial that seems to be written in another notation."""
    known = _known(width)
    if poly in known:
        return None
    given = f"poly={spell(poly, width)}"
    if text.isdecimal() and int(text, 16) & ~(1 << width) in known:
        return f"poly={text} has no 0x, so it is {given}; poly=0x{text} is probably meant"
    if not _shows_its_terms(text):
        has_top_bit = poly >> width - 1
        mirrored = gf2.reverse(poly, width)
        from_koopman = (poly << 1 | 1) % (1 << width)
        if has_top_bit and from_koopman in known and mirrored not in known:
            return f"{given} looks like Koopman's notation; if so, write poly={spell(from_koopman, width)}"
        if mirrored in known or (has_top_bit and not poly & 1):
            return f"{given} looks bit-reversed; if so, write poly={spell(mirrored, width)},refin=true,refout=true"
    return None if poly & 1 else f"{given} has no constant term, so the lowest bit of the register checks nothing"


def _known(width: int) -> set[int]:
    return {entry.poly for entry in CATALOGUE if entry.width == width}


def _shows_its_terms(text: str) -> bool:
    return is_sum_of_terms(text) or text.startswith("[")


def _check_is_full(text: str, poly: int) -> None:
    """A number more often lacks the highest term than not. Bits are as a textbook writes them, with it."""
    degree = poly.bit_length() - 1
    is_bits = set(text.removeprefix("0b")) <= set("01_")
    has_leading_zero = text.removeprefix("0x").removeprefix("0b").startswith("0")
    if poly & 1 and not has_leading_zero and "'" not in text and (is_bits or poly ^ 1 << degree in _known(degree)):
        return
    numbers = {poly, int(text, 16)} if text.isdecimal() else {poly}
    widths = [entry.width for entry in CATALOGUE if numbers & {entry.poly, gf2.reverse(entry.poly, entry.width)}]
    if widths or has_leading_zero or "'" in text or not poly & 1 or degree % 4 == 3:
        width = max(widths) if widths else 8 * ceil_div(max(degree, 0) + 1, 8)
        raise InputError(
            f"crc needs a value for width, since poly={text[:40]} may lack its highest term; "
            f"add width={width} or whichever it is, or write the sum of terms"
        )
    note(f"took poly={poly:#x} to include its highest term, so width={degree}")
