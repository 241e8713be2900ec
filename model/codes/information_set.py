"""The key `message`: the columns of a parity-check matrix that hold the message."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from ..errors import InputError, quoted
from .notation import read_columns, spell_positions

#: `first`, `last`, positions as text, or the positions themselves.
Message = str | Sequence[int]
#: Longer lists of positions are left out of an error message.
_LONGEST_SUGGESTION = 200


def message_positions(message: Message, n: int, k: int, shortened: Collection[int] = ()) -> list[int]:
    """The column for each of the k symbols of a message, in their order. It skips `shortened` columns.

    >>> message_positions("last", 7, 4), message_positions("5/0-2", 7, 4)
    ([3, 4, 5, 6], [5, 0, 1, 2])
    """
    skipped = set(shortened)
    if isinstance(message, str) and re.fullmatch(r"[A-Za-z\s]+", message):
        end = message.strip().lower()
        if end not in ("first", "last"):
            raise InputError(f"message is first, last, or positions such as 0-3/7; not {quoted(message)}")
        columns = [column for column in range(n) if column not in skipped]
        return columns[:k] if end == "first" else columns[len(columns) - k :]
    listed = read_columns(message, "message", n)
    if repeated := [position for position, count in Counter(listed).items() if count > 1]:
        raise InputError(f"message has position {repeated[0]} twice")
    positions = [position for position in listed if position not in skipped]
    if len(positions) != k:
        raise InputError(f"the message has k={k} symbols, and message lists {len(positions)} positions")
    return positions


def no_information_set(positions: Sequence[int], nearest: Sequence[int] = ()) -> InputError:
    """The error for positions whose symbols do not fix the others. `nearest` are some that do."""
    text = (
        f"positions {quoted(spell_positions(positions))[1:-1]} cannot hold the message, "
        "since the other columns of H are linearly dependent"
    )
    suggestion = spell_positions(nearest)
    if suggestion and len(suggestion) <= _LONGEST_SUGGESTION:
        return InputError(f"{text}; the nearest that can are message={suggestion}")
    return InputError(f"{text}; choose others, or leave out message")
