"""The sizes and constants of one algebraic decoder, and the payloads of the streams between its units."""

import dataclasses

from amaranth.hdl import ShapeLike
from amaranth.lib.data import ArrayLayout, StructLayout

from fecgen.model import Field
from fecgen.model.algebra.numbers import ceil_div, even_slices
from fecgen.model.decoders.algebraic import RootRun

from ...targets import Target
from ..arithmetic import check_field
from ..lanes import Lanes
from ..streams import status_layout

_LANES_IN_A_GROUP = 16


def even_groups(count: int, most: int) -> list[slice]:
    """The fewest groups of at `most` so many, as equal as they can be."""
    return even_slices(count, ceil_div(count, most))


@dataclasses.dataclass(frozen=True)
class DecoderSpec:
    """The units see a block as whole beats. Its padding counts as zero symbols in the lowest powers of x.

    A *position* counts beats from the end of a block, so the last beat is at position 0 and the first at `top`.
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
    #: For a decoder with division, the model's solver that it follows. It then has all the syndromes.
    solver: str | None = None
    #: For another basis on the wire: what each bit of a symbol is as an element, and the reverse.
    from_wire: tuple[int, ...] | None = None
    to_wire: tuple[int, ...] | None = None
    #: For a code with `invert`: the n field elements that it adds to a codeword.
    offset: tuple[int, ...] = ()
    #: The power of x whose locator is 1. In the middle of a beat, the constants of the lanes are low powers of the
    #: roots and their inverses, which take the fewest gates. It only shows between the units.
    origin: int = 0
    #: What is chosen block by block. It is sampled with the first beat, and every unit passes it on with its result.
    config: StructLayout = dataclasses.field(default_factory=lambda: StructLayout({}))

    def __post_init__(self) -> None:
        check_field(self.field)

    def centred(self) -> "DecoderSpec":
        """With its `origin` in the middle of a beat, unless it also has the locators of erasures."""
        return self if self.erasures else dataclasses.replace(self, origin=(self.lanes.count - 1) // 2)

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
    def is_deeply_pipelined(self) -> bool:
        """It spends registers on a higher clock: when asked to, and where sums spread over much of a device."""
        return self.pipeline or self.lanes.width > 64

    @property
    def lane_groups(self) -> list[slice]:
        """Lanes that share the terms of an XOR network. Terms that more would share take too many long wires."""
        return even_groups(self.lanes.count, self.lanes.count if self.binary else _LANES_IN_A_GROUP)

    @property
    def odd_only(self) -> bool:
        """S_2j = S_j^2 supplies the even syndromes, and half the solver's steps fall away."""
        return not self.has_evaluator and self.solver is None

    @property
    def has_evaluator(self) -> bool:
        """The errors of a narrow-sense binary code are known to be 1, and need no values."""
        return not (self.binary and self.run.first == 1)

    @property
    def roots(self) -> list[int]:
        """The points at which syndromes are computed."""
        return self.run.roots[:: 2 if self.odd_only else 1]

    @property
    def max_degree(self) -> int:
        """The highest degree of an error locator that can succeed."""
        return self.run.count if self.erasures else self.run.count // 2

    @property
    def position_bits(self) -> int:
        return max(1, (self.beats - 1).bit_length())

    def symbols(self, count: int) -> ArrayLayout:
        return ArrayLayout(self.field.bits, count)

    @property
    def erased_beat(self) -> StructLayout:
        """A beat with erasures: the locator of its last lane, and the flags of its lanes."""
        return StructLayout({"locator": self.field.bits, "lanes": self.lanes.count})

    @property
    def erased_beats(self) -> ArrayLayout:
        return ArrayLayout(self.erased_beat, self.run.count)

    @property
    def received(self) -> StructLayout:
        return self._payload(self.lanes.width, erasures=self.lanes.count * self.erasures)

    @property
    def syndromes(self) -> StructLayout:
        erased = {"erasures": self.erased_beats} if self.erasures else {}
        return self._result(syndromes=self.symbols(len(self.roots)), **erased)

    @property
    def polynomials(self) -> StructLayout:
        return self._result(
            locator=self.symbols(self.max_degree + 1),
            evaluator=self.symbols(self.max_degree if self.has_evaluator else 0),
            degree=max(1, self.max_degree.bit_length()),
        )

    @property
    def errors(self) -> StructLayout:
        found = StructLayout({"errors": self.lanes.width, "position": self.position_bits})
        return self._payload(found, status=status_layout(self.max_degree))

    def _result(self, **fields: ShapeLike) -> StructLayout:
        """One beat for a block. For an extended code, `odd` is the parity of the received word."""
        common = {"top": self.position_bits, "failed": 1} | ({"odd": 1} if self.extended else {})
        return self._payload(StructLayout(fields | common))

    def _payload(self, data: ShapeLike, **sidebands: ShapeLike) -> StructLayout:
        return StructLayout({"data": data, "last": 1, **sidebands, "config": self.config})
