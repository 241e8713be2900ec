"""What the codes with iterative decoders share."""

from ...errors import InputError
from .llr_code import LlrCode

#: How far above the capacity an iterative decoder begins to work, as `OperatingPoint.above_capacity` counts it.
ITERATIVE_MARGIN = 0.6


class IterativeCode(LlrCode):
    """After a failure, its words are the decoder's last hard decisions."""

    takes_short_words = True
    #: The maximum number of iterations.
    iterations: int

    @property
    def iteration_bits(self) -> int:
        """The width of the iteration count in a core's status, where it saturates."""
        return self.iterations.bit_length()

    def _cannot_be_short(self, missing: int) -> InputError:
        return InputError(
            f"the data ends {missing} bits short of a whole block, and {self.title} cannot be shortened so far; "
            f"make it a multiple of k={self.k} bits to encode, or of n={self.n} to decode"
        )
