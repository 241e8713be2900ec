"""The tables and the sizes of a sequenced core."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, starmap

from fecgen.model import InputError, Ldpc
from fecgen.model.families.ldpc.layers import Row
from fecgen.model.families.ldpc.matrix import Circulant

from ....modes.configuration import Configuration
from ....parts.buffers.segments import block_rams
from ....parts.lanes import Lanes
from ....targets import Target
from ..payloads import Layouts, Sizes
from ..schedule import ReadStages, shifter_stages
from . import loader
from .liftings import Lifting
from .ordering import arranged, pass_clocks
from .program import Program, RowEntry
from .shifter import gap_stages
from .unloader import unload_fields, unload_ports

#: For the number of its layers, the order of a decoder's rows. Without such a range, the one key is 0.
Orders = Mapping[int, Sequence[int]]
#: About the bits of a circulant in its ROM; and the block RAMs of the order ROM, the stamps and the shifts.
_ROM_BITS = 20
_NARROW_MEMORIES = 4


class Plan:
    """What the encoder and the decoder share. A subclass fills the `program`, and makes the `config`."""

    config: Configuration

    def __init__(self, liftings: list[Lifting], lanes: Lanes, *, has_parity: bool) -> None:
        if lanes.count.bit_count() > 1:
            raise InputError(f"--width {lanes.count} is not on offer: with these modes it must be a power of two")
        self.liftings = liftings
        self.lanes = lanes
        self.rings = {it.ring for it in liftings}
        self.parallel = max(self.rings)
        self.load_ports = min(lanes.count, loader.MAX_PORTS)
        self.unload_ports = unload_ports(liftings, lanes.count, has_parity=has_parity)
        self.program = Program()

    def fields(self, lifting: Lifting) -> dict[str, int]:
        gathering = loader.gather_fields(lifting, self.load_ports)
        return lifting.fields() | gathering | unload_fields(lifting, self.unload_ports)


@dataclass(frozen=True, eq=False)
class Layered:
    """A code with all the layers that it has in any mode."""

    lifting: Lifting
    rows: Sequence[Row]
    orders: Orders
    #: Those in which bits may be shortened.
    shortened_columns: range

    @classmethod
    def of(cls, lifting: Lifting) -> "Layered":
        layers = lifting.code.decoder.layers
        frame = lifting.frame
        shortened = range(frame.k // lifting.z, (frame.message_end - 1) // lifting.z + 1) if frame.filler else range(0)
        return cls(lifting, layers.rows, {0: layers.order}, shortened)

    def columns(self, layers: int) -> int:
        """Those that have posterior LLRs: the columns of H, and after them the copies."""
        return 1 + max(it.column for number in self.orders[layers] for it in self.rows[number].circulants)

    def received_columns(self, layers: int) -> int:
        return min(self.columns(layers), self.lifting.code.matrix.columns)


class DecoderPlan(Plan):
    """If `layers` is a number on a port, `order_table` has the rows for `first_order` plus that number."""

    def __init__(
        self, codes: list[Layered], lanes: Lanes, numbers: Mapping[str, int], target: Target, *, status_bits: int
    ) -> None:
        """`numbers` are the fields that are worked out from the ports, each with its largest value."""
        super().__init__([it.lifting for it in codes], lanes, has_parity=False)
        self.codes = codes
        self.arranged = {it: arranged(it.lifting, it.rows, it.orders[min(it.orders)]) for it in codes}
        self.order_table: list[dict[str, int]] = []
        self._first_orders: dict[tuple[tuple[int, ...], ...], int] = {}
        rows = list(map(self._fields, codes))
        if "layers_in_use" in numbers:
            last_row = len(self.program.rows) - 1
            numbers = {**numbers, "first_row": last_row, "last_row": last_row}
        self.config = Configuration(rows, numbers)
        self.shortened_llr = self._shortened_llr()
        self.stamp_bits = max(it.lifting.folds * self._edges(it) for it in codes).bit_length() + 2
        self.received_words = max(it.received_columns(max(it.orders)) * it.lifting.folds for it in codes)
        self.layouts = Layouts(self._sizes(status_bits))
        if 0 < target.block_rams < self._block_rams():
            self.layouts = Layouts(replace(self.layouts.sizes, spares_block_rams=True))

    def pass_clocks(self, code: Layered, layers: int) -> int:
        rows = [self.arranged[code][number] for number in code.orders[layers]]
        return pass_clocks(code.lifting, rows, minima=self.layouts.sizes.read_stages.minima)

    def _edges(self, code: Layered) -> int:
        return max(sum(len(code.rows[number].circulants) for number in order) for order in code.orders.values())

    def _fields(self, code: Layered) -> dict[str, int]:
        lifting = code.lifting
        starts = [0, *accumulate(len(row.circulants) for row in code.rows)]
        orders = []
        for order in code.orders.values():
            entries = [
                RowEntry(
                    starts[it], len(code.rows[it].circulants) - 1, it, code.rows[it].is_equality, it in order[:place]
                )
                for place, it in enumerate(order)
            ]
            orders.append(self.program.add_order(entries))
        key = tuple(tuple(order.values()) for order in orders)
        if key not in self._first_orders:
            self._first_orders[key] = len(self.order_table)
            self.order_table += [orders[0]] * min(code.orders) + orders
        most_layers = max(code.orders)
        received = code.received_columns(most_layers)
        return (
            self.fields(lifting)
            | orders[-1]
            | {"first_order": self._first_orders[key], "most_layers": most_layers, "edges": starts[-1]}
            | {"first_circulant": self.program.add_circulants(lifting, self.arranged[code]), "rows": len(code.rows)}
            | {"end": received * lifting.z, "copy_words": (code.columns(most_layers) - received) * lifting.folds}
            | {"beats": self.lanes.beats(lifting.frame.n), "iterations": lifting.code.iterations}
        )

    def _block_rams(self) -> int:
        """About how many the decoder takes, unless it spares them."""
        layouts = self.layouts
        sizes = layouts.sizes
        llr_bits = self.codes[0].lifting.code.soft
        ring_beats = self.lanes.beats(max(2 * self.config.most["z"], self.config.most["interleaved_span"]))
        memories = [
            *[(self.lanes.count * llr_bits, ring_beats)] * self.load_ports,
            (self.parallel * llr_bits, self.received_words),
            (layouts.posterior_word.size, sizes.words),
            (layouts.edge_word.size + layouts.edge_tag.size, max(64, 1 << sizes.entry_bits)),
            *[(self.parallel + layouts.bits["shift"], 2 * sizes.message_words)] * self.unload_ports,
        ]
        memories.append((_ROM_BITS, len(self.program.circulants)))
        return layouts.message_block_rams + sum(starmap(block_rams, memories)) + _NARROW_MEMORIES

    def _degrees(self, code: Layered) -> dict[int, int]:
        columns = [it.column for row in code.rows for it in row.circulants]
        return {column: columns.count(column) for column in set(columns)}

    def _shortened_llr(self) -> int:
        """The LLR with which a shortened bit starts, or 0 if there is none. It never becomes a minimum."""
        decoder = self.codes[0].lifting.code.decoder
        degrees = [self._degrees(it)[column] for it in self.codes for column in it.shortened_columns]
        return max(degrees) * decoder.max_magnitude + decoder.offset + 1 if degrees else 0

    def _sizes(self, status_bits: int) -> Sizes:
        code: Ldpc = self.codes[0].lifting.code
        decoder = code.decoder
        magnitude_bits = decoder.max_magnitude.bit_length()
        largest = max(
            degree * decoder.max_magnitude
            + max(self.shortened_llr * (column in it.shortened_columns), code.received.q // 2)
            for it in self.codes
            for column, degree in self._degrees(it).items()
        )
        circulants: list[Circulant] = [each for it in self.codes for row in it.rows for each in row.circulants]
        position_bits = max(1, max(row.last_position for row in self.program.rows).bit_length())
        shifting = shifter_stages(self.parallel, has_bypass=False) + gap_stages(self.parallel, self.rings)
        return Sizes(
            lanes=self.parallel,
            words=max(it.columns(max(it.orders)) * it.lifting.folds for it in self.codes),
            message_words=max(-(-it.lifting.frame.message_end // it.lifting.z) * it.lifting.folds for it in self.codes),
            messages=max(row["edges"] * row["folds"] for row in self.config.rows),
            sublayers=max(row["rows"] * row["folds"] for row in self.config.rows),
            posterior_bits=1 + max(magnitude_bits + 1, largest.bit_length()),
            magnitude_bits=magnitude_bits,
            offset=decoder.offset,
            position_bits=position_bits,
            entry_bits=position_bits + 1,
            read_stages=ReadStages.after(shifting),
            iterations=self.config.most["iterations"],
            iteration_bits=status_bits,
            has_equality=any(row.equality for row in self.program.rows),
            has_cut=any(it.is_cut for it in circulants),
        )
