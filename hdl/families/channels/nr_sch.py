"""What is particular to 5G in the cores of its shared channel: the base graph, the lifting size and the buffer."""

from collections.abc import Mapping
from functools import cached_property
from math import floor
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Value

from fecgen.model import Ldpc, ModeSet
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.channels.nr_sch import (
    LOW_RATE,
    MEDIUM_RATE,
    PUNCTURED_COLUMNS,
    RATE_SCALE,
    SHORT_COLUMNS,
    SMALL,
    START_COLUMNS,
    TINY,
    NrSharedChannel,
)
from fecgen.model.families.channels.shared_channel import BLOCK_CRC_BITS
from fecgen.model.families.ldpc.nr import BASE_GRAPHS, LEAST_LAYERS, LIFTINGS

from ...modes.calculator import Calculation
from ...modes.configuration import Configuration
from ...options import PARALLEL, Options
from ...parts.logic import at_most
from ...parts.steps.tables import at_once
from .core import coded_lanes, distinct, inner_core, offer_channel
from .shared_channel import HARQ, HARQ_PORT, LONG_CRC, SHORT_CRC, SharedCore

_LOW = floor(LOW_RATE * RATE_SCALE)
_MEDIUM = floor(MEDIUM_RATE * RATE_SCALE)
_SIZES = sorted(LIFTINGS)
_LONGEST = {graph: columns * _SIZES[-1] for graph, (columns, _) in BASE_GRAPHS.items()}
#: Base graph 1 has so many filler bits just above z = 352, and no block has more.
_MOST_FILLER = 22 * 32


class _NrSharedChannel(SharedCore):
    interleaves = True

    def __init__(self, modes: ModeSet, options: Options) -> None:
        super().__init__(modes, options, coded_lanes(options))

    def given_fields(self, code: NrSharedChannel) -> dict[str, int]:
        """Only the side of each threshold matters of a rate."""
        rate = _LOW if code.rate <= LOW_RATE else _MEDIUM if code.rate <= MEDIUM_RATE else RATE_SCALE - 1
        return super().given_fields(code) | {"rate": rate, "lbrm": code.lbrm}

    @cached_property
    def liftings(self) -> list[tuple[int, int]]:
        """The base graphs and lifting sizes of the inner core."""
        if not self.given:
            return distinct((code.base_graph, code.z) for code in self.table.codes)
        low = self.low
        high = self.high
        graphs = [1] * (high["a"] > TINY and high["rate"] > _LOW)
        graphs += [2] * (low["a"] <= TINY or low["rate"] <= _LOW or (low["a"] <= SMALL and low["rate"] <= _MEDIUM))
        found = []
        for graph in graphs:
            columns = BASE_GRAPHS[graph][0]
            smallest = min(low["a"], _LONGEST[graph] // 2) // columns
            largest = high["a"] + BLOCK_CRC_BITS
            needs = [ceil_div(min(largest, _LONGEST[graph]), columns)]
            needs += [ceil_div(min(largest, most), used) for most, used in SHORT_COLUMNS.items() if graph == 2]
            top = min(z for z in _SIZES if z >= max(needs))
            found += [(graph, z) for z in _SIZES if smallest <= z <= top]
        return found

    def code_fields(self, code: NrSharedChannel) -> dict[str, int]:
        rows = code.rows_for(code.reach)
        fields = {"lifting": self.liftings.index((code.base_graph, code.z)), "filler": code.filler_bits, "rows": rows}
        crc = LONG_CRC if code.k > SMALL else SHORT_CRC
        return fields | {"positions": code.systematic_bits + rows * code.z, "transport_crc": crc}

    def code_bounds(self) -> dict[str, int]:
        graphs = {graph for graph, _ in self.liftings}
        whole = max((BASE_GRAPHS[graph][1] - PUNCTURED_COLUMNS) * z for graph, z in self.liftings)
        with_crc = self.high["a"] + BLOCK_CRC_BITS
        splits_early = 2 in graphs and self.low["rate"] <= _LOW
        blocks = ceil_div(with_crc, _LONGEST[2 if splits_early else 1] - BLOCK_CRC_BITS)
        rows = max(BASE_GRAPHS[graph][1] - BASE_GRAPHS[graph][0] for graph in graphs)
        most = {"lifting": len(self.liftings) - 1, "filler": _MOST_FILLER, "rows": rows, "transport_crc": SHORT_CRC}
        # Even a limited buffer holds most of a message.
        sizes = {
            "positions": whole,
            "buffer_length": whole,
            "least_buffer": max(1, min(self.low["a"], SMALL // 2) // 2),
        }
        return most | sizes | {"blocks": blocks, "share": min(with_crc, max(_LONGEST[graph] for graph in graphs))}

    def calculate_code(self, steps: Calculation, given: Mapping[str, Value]) -> dict[str, Value]:
        m = steps.m
        a = given["a"]
        rate = given["rate"]
        most = self.config.most

        def by_graph(of_first: Value | int, of_second: Value | int) -> Value:
            return Mux(is_second, of_second, of_first)

        is_small = steps.hold("is_small", at_most(a, SMALL))
        is_tiny = steps.hold("is_tiny", at_most(a, TINY))
        is_second = steps.hold("is_graph_2", is_tiny | (is_small & at_most(rate, _MEDIUM)) | at_most(rate, _LOW))
        with_crc = steps.hold("with_crc", a + Mux(is_small, 16, 24))
        fields = self.calculate_shares(steps, with_crc, by_graph(*_LONGEST.values()))

        # The lifting size, and the filler bits.
        used: Value = Const(BASE_GRAPHS[2][0])
        for bits, columns in reversed(SHORT_COLUMNS.items()):
            used = Mux(at_most(with_crc, bits), columns, used)
        used = steps.hold("used_columns", by_graph(BASE_GRAPHS[1][0], used))
        least_z = steps.divide_up("least_z", fields["size"], used, _SIZES[-1])
        lifting = steps.look_up("liftings", self._lifting_table(), Cat(is_second, least_z))
        z = steps.hold("z", lifting["z"])
        message = steps.multiply("message_bits", z, by_graph(*(columns for columns, _ in BASE_GRAPHS.values())))
        filler = steps.hold("filler", message - fields["size"], _MOST_FILLER)
        systematic = steps.hold("systematic_bits", fields["size"] - PUNCTURED_COLUMNS * z, _LONGEST[1])

        # The circular buffer, and the start of the redundancy version.
        columns_sent = by_graph(*(columns - PUNCTURED_COLUMNS for _, columns in BASE_GRAPHS.values()))
        whole = n_cb = steps.multiply("whole", z, columns_sent)[: most["positions"].bit_length()]
        starts = [START_COLUMNS[graph][rv] for rv in range(self.high["rv"] + 1) for graph in BASE_GRAPHS]
        column = steps.hold("start_column", at_once(m, "column", starts, Cat(is_second, given["rv"])))
        if self.high["lbrm"]:
            lbrm = given["lbrm"]
            limit, _ = steps.divide("n_ref", steps.hold("limit", (lbrm + lbrm[1:])), fields["blocks"])
            n_cb = steps.hold("n_cb", Mux(lbrm.any(), steps.least("limited", limit, whole), whole))
            column = steps.divide("limited_column", steps.multiply("scaled_column", n_cb, column), whole)[0][
                : len(column)
            ]
            fields["is_mode"] &= steps.hold("holds_message", (lbrm >= a) | ~lbrm.any())
        k0 = steps.multiply("k0", z, column)

        def without_filler(name: str, position: Value) -> Value:
            beyond = steps.hold(f"{name}_beyond_message", position - systematic)
            skipped = steps.least(f"{name}_filler", Mux(beyond[-1], 0, beyond[:-1]), filler)
            return steps.hold(name, position - skipped, most["buffer_length"])

        length = without_filler("buffer_length", n_cb)
        start = without_filler("unwrapped_start", k0)
        fields |= {"buffer_length": length, "start": steps.hold("start", Mux(start == length, 0, start))}
        fields |= {"lifting": lifting["number"], "z": z, "filler": filler, "systematic_bits": systematic}
        return fields | {"transport_crc": Mux(is_small, SHORT_CRC, LONG_CRC)}

    def _lifting_table(self) -> list[dict[str, int]]:
        """For each least size and base graph."""
        table = []
        for least in range(_SIZES[-1] + 1):
            for graph in BASE_GRAPHS:
                lifting = (graph, min(z for z in _SIZES if z >= least))
                is_used = lifting in self.liftings
                table.append({"z": lifting[1], "number": self.liftings.index(lifting) if is_used else 0})
        return table

    def calculate_positions(self, steps: Calculation, fields: Mapping[str, Value], reach: Value) -> dict[str, Value]:
        most = self.config.most
        parity = steps.hold("parity_bits", reach - fields["systematic_bits"])
        rows = steps.divide_up("rows_sent", Mux(parity[-1], 0, parity[:-1]), fields["z"], most["rows"])
        rows = steps.hold("rows_used", Mux(at_most(rows, LEAST_LAYERS), LEAST_LAYERS, rows))
        positions = steps.multiply("parity_used", fields["z"], rows) + fields["systematic_bits"]
        return {"rows": rows, "positions": steps.hold("positions", positions, most["positions"])}

    def inner_core(self, options: Options, config: Configuration) -> Any:
        keys = f"layers={LEAST_LAYERS}..{config.most['rows']},filler=0..{config.most['filler']}"
        if self.is_receiver:
            keys += f",llr={self.soft},iterations=1..{self.high['iterations']}"
        members = [f"nr-ldpc:bg={graph},z={z},{keys}" for graph, z in self.liftings]
        return inner_core(members, self.role, options, width=self.lanes.count, parallel=options["parallel"])

    def inner_ports(self, config: Mapping[str, Value]) -> dict[str, Value]:
        sizes = {"id": config["lifting"], "cfg_layers": config["rows"], "cfg_filler": config["filler"]}
        return sizes | {"cfg_iterations": config["iterations"]}

    def inner_code(self, code: NrSharedChannel) -> Ldpc:
        return code.inner(code.rows_for(code.reach))

    def slower_loading(self, inner: Ldpc, laps: int) -> int:
        loading, *others = self.inner.stage_clocks(inner)
        return int(max(0, loading + (laps - 1) * self.lanes.beats(inner.n) + 40 - max(loading, *others)))


@offer_channel(NrSharedChannel, "encoder", "width", PARALLEL)
class Transmitter(_NrSharedChannel):
    role = "encoder"
    purpose = "Cuts a transport block into code blocks with their CRCs, and encodes, rate-matches and interleaves each."


@offer_channel(NrSharedChannel, "decoder", "width", PARALLEL, HARQ, HARQ_PORT)
class Receiver(_NrSharedChannel):
    role = "decoder"
    purpose = "Deinterleaves, recovers and decodes each code block, and checks the CRCs of the transport block."
