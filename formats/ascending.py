"""Words that list the lowest power first, as many textbooks print them."""

from collections.abc import Iterator, Sequence

from fecgen.model.algebra.arrays import Array
from fecgen.model.codes.code import Code
from fecgen.model.codes.fixed_length import FixedLengthCode
from fecgen.model.codes.streams import Stream, join, rows
from fecgen.model.errors import InputError


def check_powers(code: Code) -> None:
    if not code.has_powers:
        raise InputError(
            f"the words of {code.title} are listed by position and not by power, so type them as they are printed, "
            "without --ascending"
        )


def check_ascending(code: Code, format: str | None, to: str | None) -> None:
    check_powers(code)
    notations = ("bits", "decimal") if code.is_binary else ("bits", "decimal", "hex")
    if format not in ("text", *notations) or to not in (None, *notations):
        raise InputError(f"--ascending is for words that are typed or printed, as {' or '.join(notations)}")


def reversed_words(symbols: Stream, length: int, *, whole: bool = False) -> Iterator[Array]:
    """Each word of so many symbols back to front. If `length` is 0, all the symbols are one word."""
    if not length:
        yield join(symbols)[::-1]
        return
    for words in rows(symbols, length):
        if whole and words.shape[1] < length:
            raise InputError(
                f"with --ascending, erasures need whole words of {length} symbols; or shorten the code with n"
            )
        yield words[:, ::-1].ravel()


def reversed_positions(code: Code, positions: Sequence[int]) -> tuple[int, ...]:
    """Where the symbols at these positions lie, once each whole word is back to front."""
    if not isinstance(code, FixedLengthCode):
        return tuple(positions)
    return tuple(position - position % code.n + code.n - 1 - position % code.n for position in positions)
