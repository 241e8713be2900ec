"""The ways in which generators are written."""

import re
from collections.abc import Sequence
from functools import reduce
from operator import or_

from ...algebra import gf2
from ...algebra.field import GF2
from ...codes.notation import is_sum_of_terms, parse_polynomial, plain_math
from ...codes.settings import Settings
from ...errors import InputError, note, quoted


def read_taps(settings: Settings, *, like_convenc: str = "") -> tuple[list[int], int]:
    """The generators and the feedback, or 0 for none. The highest bit of each taps what enters the register.

    They are in octal, in binary after 0b, or sums of delays. `like_convenc` is the further settings that make the
    code as MATLAB's convenc has it, for a note.
    """
    generators, feedback = _read_taps(settings)
    if not _is_sum(settings, "g"):
        _point_out_left_alignment(generators, feedback)
    elif "x" in plain_math(settings.text("g")):
        _point_out_matlabs_order(settings, generators, feedback, like_convenc)
    return generators, feedback


def _read_taps(settings: Settings) -> tuple[list[int], int]:
    if "feedback" not in settings:
        return _read(settings, "g"), 0
    if len(settings.words("feedback")) > 1 and not _is_sum(settings, "feedback"):
        raise InputError("feedback is one polynomial, as in g=13/15,feedback=13")
    if _is_sum(settings, "g") and _is_sum(settings, "feedback"):
        both = f"{settings.text('g')}/{settings.text('feedback')}"
        *generators, feedback = _from_delays(plain_math(both), settings.integer("constraint", 0))
        return generators, feedback
    if _is_sum(settings, "g") or _is_sum(settings, "feedback"):
        raise InputError("write g and feedback in the same way: both in octal, or both as sums of delays")
    if not (taps := sum(_read(settings, "feedback"))):
        raise InputError("feedback has no taps; leave it out for a code without feedback")
    return _read(settings, "g"), taps


def _is_sum(settings: Settings, key: str) -> bool:
    is_hex = any(word.lstrip("-").startswith("0x") for word in settings.words(key))
    return not is_hex and is_sum_of_terms(settings.text(key))


def _read(settings: Settings, key: str) -> list[int]:
    text = settings.text(key)
    words = settings.words(key)
    if _is_sum(settings, key):
        return _from_delays(plain_math(text), settings.integer("constraint", 0))
    if all(re.fullmatch("0b[01]{1,33}", word) for word in words):
        return [int(word, 0) for word in words]
    if not all(re.fullmatch("(0o)?[0-7]{1,11}", word) for word in words):
        if key == "feedback":
            raise InputError(f"feedback is in octal, as in feedback=13, not {quoted(text)}")
        raise InputError(f"g lists generators in octal, as in g=171/133, not {quoted(text)}{_translation(words)}")
    if words and all(re.fullmatch("[01]{2,}", word) for word in words):
        _point_out_binary(key, words)
    return [int(word, 8) for word in words]


def _from_delays(math: str, constraint: int) -> list[int]:
    if "," in math and "/" in math:
        raise InputError(
            "a ratio of polynomials makes a recursive code; give the numerator as g and the other as feedback"
        )
    sums = [re.sub(r"[()\[\]]", "", part).strip() for part in re.split("[/,;]", math)]
    delays = [int(parse_polynomial("x" if part == "d" else part, GF2, "g")) for part in sums]
    constraint = max(min(constraint, 64), max(delays).bit_length())
    if constraint > 64:
        raise InputError(f"g has a delay of {constraint - 1:,}, which is far above the limit")
    return [gf2.reverse(taps, constraint) for taps in delays]


def from_matlab_polynomials(text: str) -> str:
    """In octal, the quoted polynomials of `poly2trellis`, whose highest power taps the present input.

    >>> from_matlab_polynomials("'1 + x + x^2','1 + x^2'")
    '7/5'
    """
    polynomials = re.findall(r"""['"]([^'"]+)['"]""", text)
    return "/".join(f"{int(parse_polynomial(polynomial, GF2, 'g')):o}" for polynomial in polynomials)


def _spelled(generators: Sequence[int], feedback: int) -> str:
    return "g=" + "/".join(f"{taps:o}" for taps in generators) + (f",feedback={feedback:o}" if feedback else "")


def _point_out_matlabs_order(settings: Settings, generators: Sequence[int], feedback: int, more: str) -> None:
    constraint = max(settings.integer("constraint", 0), max(feedback, *generators).bit_length())
    *mirrored, mirrored_feedback = (gf2.reverse(taps, constraint) for taps in (*generators, feedback))
    note(
        "took x^i in g for a delay of i, as D^i is; in MATLAB's poly2trellis the highest power taps the present input, "
        f"so for that code write {_spelled(mirrored, mirrored_feedback)}{more}"
    )


def _point_out_left_alignment(generators: Sequence[int], feedback: int) -> None:
    """Some books fill up the last octal digit with zeros, which here would be cells that nothing taps."""
    tapped = reduce(or_, generators, feedback)
    if tapped and (unused := next(gf2.ones(tapped))):
        aligned = _spelled([taps >> unused for taps in generators], feedback >> unused)
        cells = "cell" if unused == 1 else f"{unused} cells"
        note(
            f"no generator taps the last {cells} of the register; if the octal is aligned to the left, write {aligned}"
        )


def _point_out_binary(key: str, words: Sequence[str]) -> None:
    binary = "/".join(f"{int(word, 2):o}" for word in words)
    if max(map(len, words)) > 3:
        raise InputError(
            f"{key} is in octal, where {'/'.join(words)} is above the limit; if it is binary, write {key}={binary}"
        )
    note(f"read {key}={'/'.join(words)} as octal; if it is binary, write {key}={binary}")


def _translation(words: Sequence[str]) -> str:
    """libfec and GNU Radio write decimal or hexadecimal, the present input lowest, and a minus sign to invert."""
    if not all(re.fullmatch("-?([1-9][0-9]{0,2}|0x[0-9a-f]{1,3})", word) for word in words):
        return ""
    taps = [abs(int(word, 0)) for word in words]
    invert = gf2.from_bits(word.startswith("-") for word in words)
    inverted = f",invert={invert}" if invert else ""
    mirrored = "/".join(f"{gf2.reverse(value, max(taps).bit_length()):o}" for value in taps)
    straight = "/".join(f"{value:o}" for value in taps)
    return (
        f"; as libfec and GNU Radio mean these numbers, write conv:g={mirrored}{inverted}, "
        f"and if the highest bit taps the present input, g={straight}"
    )
