"""The sizes and constants of one algebraic decoder, and the layouts of what its units pass on."""

from dataclasses import dataclass

from amaranth.lib import data

from fecgen.model import Field
from fecgen.model.decoders.algebraic import RootRun

from ...targets import Target
from ..arithmetic import check_field
from ..lanes import Lanes
from ..streams import beat_layout, status_layout


@dataclass(frozen=True)
class DecoderSpec:
    """The units see a block as whole beats. Its padding counts as zero symbols in the lowest powers of x.

    A *position* counts beats from the end of a block, so the last beat is at position 0.
    """

    run: RootRun
    lanes: Lanes
    n: int
    target: Target
    erasures: bool = False
    #: The symbols are bits, so an error needs no value.
    binary: bool = False
    #: The last of the n symbols is an overall parity bit.
    extended: bool = False
    #: The codewords in a block. The units see them one after the other.
    interleave: int = 1
    pipeline: bool = False
    #: For another basis on the wire: what each bit of a symbol is as an element, and the reverse.
    from_wire: tuple[int, ...] | None = None
    to_wire: tuple[int, ...] | None = None
    #: For a code with `invert`: the n field elements that it adds to a codeword.
    offset: tuple[int, ...] = ()
    #: Each block says with its first beat how many `pairs` of the roots it has, the first ones.
    variable: bool = False

    def __post_init__(self) -> None:
        check_field(self.field)

    @property
    def field(self) -> Field:
        return self.run.field

    @property
    def beats(self) -> int:
        return self.lanes.beats(self.n)

    @property
    def padding(self) -> int:
        """The lanes at the end of the last beat that hold no coefficient of the received polynomial."""
        return self.beats * self.lanes.count - self.n + self.extended

    @property
    def takes_short_blocks(self) -> bool:
        return self.lanes.count == 1 and not self.binary

    @property
    def deep(self) -> bool:
        """Spend registers on a higher clock: when asked to, and where sums spread over much of a device."""
        return self.pipeline or self.lanes.width > 64

    @property
    def odd_only(self) -> bool:
        """S_2j = S_j^2 supplies the even syndromes, half the solver's steps fall away, and so does the evaluator."""
        return self.binary and self.run.first == 1

    @property
    def roots(self) -> list[int]:
        """The points at which syndromes are computed."""
        return self.run.roots[:: 2 if self.odd_only else 1]

    @property
    def most(self) -> int:
        """The highest degree of a locator that can succeed."""
        return self.run.count if self.erasures else self.run.count // 2

    @property
    def position_bits(self) -> int:
        return max(1, (self.beats - 1).bit_length())

    @property
    def erasure_layout(self) -> data.StructLayout:
        """A beat with erasures: the locator of its last lane, and the flags of its lanes."""
        return data.StructLayout({"locator": self.field.bits, "lanes": self.lanes.count})

    @property
    def pairs(self) -> dict[str, int]:
        """The field for that number, if there is one."""
        return {"pairs": self.most.bit_length()} if self.variable else {}

    def _result(self, **fields: object) -> data.StructLayout:
        common = {"top": self.position_bits, "failed": 1} | ({"odd": 1} if self.extended else {}) | self.pairs
        return beat_layout(data.StructLayout(fields | common))

    @property
    def received(self) -> data.StructLayout:
        return beat_layout(self.lanes.width, user=self.pairs.get("pairs", self.lanes.count * self.erasures))

    @property
    def syndromes(self) -> data.StructLayout:
        erased = {"erasures": data.ArrayLayout(self.erasure_layout, self.run.count)} if self.erasures else {}
        return self._result(syndromes=data.ArrayLayout(self.field.bits, len(self.roots)), **erased)

    @property
    def polynomials(self) -> data.StructLayout:
        return self._result(
            locator=data.ArrayLayout(self.field.bits, self.most + 1),
            evaluator=data.ArrayLayout(self.field.bits, 0 if self.odd_only else self.most),
            degree=max(1, self.most.bit_length()),
        )

    @property
    def errors(self) -> data.StructLayout:
        found = data.StructLayout({"errors": self.lanes.width, "position": self.position_bits, **self.pairs})
        return beat_layout(found, user=status_layout(self.most))
