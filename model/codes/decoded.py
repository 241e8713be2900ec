"""The result of decoding."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic

if TYPE_CHECKING:
    from typing_extensions import TypeVar  # before Python 3.13, only this one takes a default

    _Word = TypeVar("_Word", default=Any, covariant=True)
else:
    from typing import TypeVar

    _Word = TypeVar("_Word", covariant=True)

#: What a decoder can be asked to put out.
OUTPUTS = ("message", "codeword")


@dataclass(frozen=True)
class Decoded(Generic[_Word]):
    """What a decoder made of a word. For many words, each attribute has one entry for each."""

    message: _Word
    codeword: _Word
    #: The number of symbols that changed; 0 after a failure.
    corrected: Any
    #: The decoder found no codeword. That of a `BlockCode` then leaves the received word unchanged.
    failed: Any
    #: Those that an iterative decoder ran; None for any other.
    iterations: Any = field(default=None, repr=False)

    def output(self, name: str) -> _Word:
        """The message or the codeword, as the option `--output` names them."""
        return self.message if name == "message" else self.codeword
