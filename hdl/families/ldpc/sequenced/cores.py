"""The sequenced encoder and decoder behind their ports: for a set of modes, or for one long code."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from amaranth.hdl import Cat, Const, Module, Value

from fecgen.model import InputError, Ldpc, ModeSet
from fecgen.model.codes.settings import split_settings
from fecgen.model.families.ldpc.nr import LEAST_LAYERS
from fecgen.model.modes.mode_set import Mode

from ....modes.blocks import ModalBlockCore, beats_of, product
from ....modes.core import ModeTable
from ....modes.iterative import ITERATION_NOTE, iteration_status, most_iterations
from ....modes.lookup import Fields
from ....options import Options, target_of
from ....parts.buffers.padders import zero_padder
from ....parts.lanes import Lanes
from ....parts.pipeline import Carried, Pipeline
from ....parts.steps.tables import looked_up
from ....parts.streams import Stream, join_streams
from ....stream_cores import MAX_ITERATIVE_WIDTH, IterativeDecoder
from ..folding import USUAL_LANES
from .decoder import SequencedDecoder
from .encoder import EncoderPlan, SequencedEncoder
from .liftings import Frame, Lifting, lift
from .plans import DecoderPlan, Layered

_ENCODER_LANES = 64
#: With one of these, 5G's `layers` and `filler` no longer mean what the cores work out.
_OTHER_SIZES = {"k", "n", "puncture", "shorten", "message"}


def ldpc_table(modes: ModeSet) -> ModeTable[Ldpc]:
    has_sizes = any(_OTHER_SIZES & split_settings(member.partition(":")[2]).keys() for member in modes.members)
    return ModeTable(modes, numbers=("iterations", *(() if has_sizes else ("layers", "filler"))))


class _ModalLdpc(ModalBlockCore):
    """5G's `layers` and `filler` are numbers, from which the other sizes are worked out."""

    pads = True
    table: ModeTable[Ldpc]

    def _lift(self, table: ModeTable[Ldpc], options: Options, usual: int) -> list[Lifting]:
        """Each listed mode with its most layers and its least filler."""
        self.table = table
        codes = [self._with(mode, layers=self._layers(code)[-1]) for mode, code in zip(table.listed, table.codes)]
        self.liftings = lift(codes, options["parallel"], usual=usual)
        return self.liftings

    def _layers(self, code: Ldpc) -> range:
        allowed = self.table.numbers.get("layers")
        return (
            range(max(allowed[0], LEAST_LAYERS), min(allowed[-1], len(code.matrix.rows)) + 1) if allowed else range(1)
        )

    def _with(self, mode: Mode, **values: int) -> Ldpc:
        if not values.keys() & self.table.numbers.keys():
            return self.table.codes[self.table.listed.index(mode)]
        code = self.table.at(mode, **values)
        assert code is not None
        return code

    def _numbers(self, lanes: Lanes) -> dict[str, int]:
        """The fields that `derive` works out, with their largest values."""
        frames = [it.frame for it in self.liftings]
        most = {name: max(getattr(frame, name) for frame in frames) for name in ("k", "n", "sent_end", "message_end")}
        numbers = {"iterations": most_iterations(self.table)} if "iterations" in self.table.numbers else {}
        if "filler" in self.table.numbers:
            numbers |= {"k": most["k"], "skipped": most["message_end"]}
        if "layers" in self.table.numbers:
            numbers |= {"layers_in_use": 0, "sent_end": most["sent_end"]}
        if numbers.keys() - {"iterations"}:
            numbers |= {"n": most["n"], "beats": lanes.beats(most["k" if self.role == "encoder" else "n"])}
        return numbers

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        numbers = self.table.numbers
        found: dict[str, Carried] = {}
        checks: list[Carried] = []
        if not numbers.keys() - {"iterations"}:
            return found

        def take(name: str) -> Value:
            return pipe.take({**fields, **found}[name])

        def work_out(**values: Value) -> None:
            stage = pipe.stage()
            for name, value in values.items():
                width = self.config.layout[name].width if name in self.config.layout.members else len(value)
                found[name] = pipe.carry(name, stage.hold(f"derived_{name}", value[:width]))

        if "layers" in numbers:
            checks.append(
                pipe.carry("has_layers", (take("layers") <= take("most_layers")) & (take("layers") >= LEAST_LAYERS))
            )
            found["layers_in_use"] = pipe.carry("layers_in_use", Const(0, 1))
            found |= self._rows(pipe.fork(), fields)
            parity = product(pipe, "parity", take("z"), take("layers"))
            work_out(sent_end=take("message_end") + parity)
            found |= {"end": found["sent_end"]} if self.role == "decoder" else {}
        if "filler" in numbers:
            work_out(k=take("message_end") - take("filler"), skipped=take("lead") + take("filler"))
            checks.append(
                pipe.carry("has_message", (take("filler") <= take("message_end")) & (take("k") >= take("lead")))
            )
        work_out(n=take("sent_end") - take("skipped"))
        work_out(beats=beats_of(self.lanes_o, take("k" if self.role == "encoder" else "n")))
        return found | {"is_mode": pipe.carry("has_sizes", Cat(map(pipe.take, checks)).all())}

    def _rows(self, pipe: Pipeline, fields: Fields) -> Fields:
        """Where the order for so many layers lies in its ROM."""
        raise NotImplementedError

    def _lifting_of(self, code: Ldpc) -> tuple[int, int]:
        """The number of the listed mode that has this code's matrix and frame, and the code's `layers`."""
        frame = Frame.of(code)
        assert frame is not None
        layers = (frame.sent_end - frame.message_end) // code.matrix.z if "layers" in self.table.numbers else 0
        for number, it in enumerate(self.liftings):
            has_matrix = it.z == code.matrix.z and it.code.matrix.rows == code.matrix.rows
            if has_matrix and (layers or it.frame.sent_end == frame.sent_end):
                return number, layers
        raise InputError(f"{code} is no mode of this core")

    def _slowest(self) -> Iterator[Ldpc]:
        """Each listed mode with its most layers and iterations."""
        iterations = self.table.highest.get("iterations", 0)
        for mode, it in zip(self.table.listed, self.liftings):
            yield self._with(mode, layers=self._layers(it.code)[-1], iterations=iterations)

    def stage_clocks(self, code: Ldpc) -> tuple[int, ...]:
        raise NotImplementedError

    def clocks(self, code: Any) -> int:
        return max(self.stage_clocks(code))

    def _set_timing(self) -> None:
        slowest = list(self._slowest())
        self.set_rate(slowest)
        self._longest_delay = max(sum(self.stage_clocks(code)) for code in slowest)


class ModalEncoder(_ModalLdpc):
    role = "encoder"
    purpose = "Encodes each block with the quasi-cyclic code of its mode."

    def __init__(self, modes: ModeSet, options: Options) -> None:
        lanes = Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH)
        table = ldpc_table(modes)
        liftings = self._lift(table, options, _ENCODER_LANES)
        numbers = self._numbers(lanes)
        numbers.pop("iterations", None)
        self.plan = EncoderPlan(liftings, lanes, numbers)
        self.encoder = SequencedEncoder(self.plan)
        super().__init__(table, options, self.plan.config, lanes, lanes)
        self._set_timing()

    def derive(self, pipe: Pipeline, fields: Fields) -> Fields:
        """The table of modes may be in a distant block RAM, so its fields get a register before the arithmetic."""
        pipe.extend(int("layers" in self.table.numbers))
        return super().derive(pipe, fields)

    def _rows(self, pipe: Pipeline, fields: Fields) -> Fields:
        """The equations of the last layers come last, and are left out."""
        unused = pipe.hold("unused_layers", pipe.take(fields["most_layers"]) - pipe.take(fields["layers"]))
        return {"last_row": pipe.carry("last_row", pipe.hold("last_used_row", pipe.take(fields["last_row"]) - unused))}

    def stage_clocks(self, code: Ldpc) -> tuple[int, ...]:
        number, layers = self._lifting_of(code)
        unused = len(code.matrix.rows) - layers if layers else 0
        sent_end = int(code.frame.sent[-1]) + 1
        return self.encoder.stage_clocks(self.liftings[number], unused_layers=unused, k=code.k, sent_end=sent_end)

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        pipe.extend(self._longest_delay)
        return pipe.stream("encoder", self.encoder, blocks)

    def notes(self) -> list[str]:
        plan = self.plan
        moved = f"Bits taken in a clock: {plan.load_ports}. Positions read in a clock: {plan.unload_ports}."
        return [*super().notes(), f"Lanes of the parity unit: {plan.parallel}. {moved}"]


class ModalDecoder(_ModalLdpc):
    role = "decoder"
    purpose = "Decodes each block with the quasi-cyclic code and the iteration limit of its mode."
    port_notes: ClassVar[Mapping[str, str]] = {
        **ModalBlockCore.port_notes,
        "m_axis_tdata": IterativeDecoder.port_notes["m_axis_tdata"],
    }

    def __init__(self, table: ModeTable[Ldpc], options: Options) -> None:
        table.require_same("llr", lambda code: code.soft)
        table.require_same("offset", lambda code: code.decoder.offset)
        table.require_same("headroom", lambda code: code.decoder.headroom)
        lanes = Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH)
        self.soft = table.first.soft
        liftings = self._lift(table, options, USUAL_LANES)
        status = iteration_status(table)
        numbers = self._numbers(lanes)
        if "layers" in table.numbers:
            numbers["end"] = numbers["sent_end"]
        self._orders: dict[tuple[frozenset[int], ...], dict[int, list[int]]] = {}
        codes = [self._layered(mode, lifting) for mode, lifting in zip(table.listed, liftings)]
        self.plan = DecoderPlan(codes, lanes, numbers, target_of(options), status_bits=status["iterations"].width)
        lanes_i = Lanes(self.soft, lanes.count)
        self.decoder = SequencedDecoder(self.plan, lanes_i)
        super().__init__(table, options, self.plan.config, lanes_i, lanes, o={"user": status})
        self._set_timing()

    def _layered(self, mode: Mode, lifting: Lifting) -> Layered:
        layered = Layered.of(lifting)
        if "filler" in self.table.numbers:
            first = max(lifting.frame.lead, lifting.frame.message_end - self.table.highest["filler"]) // lifting.z
            layered = replace(layered, shortened_columns=range(first, lifting.frame.message_end // lifting.z))
        if "layers" not in self.table.numbers:
            return layered
        # The order of the layers depends only on their columns, so the lifting sizes share it.
        columns = _columns(lifting.code)
        if columns not in self._orders:
            codes = {count: self._with(mode, layers=count) for count in self._layers(lifting.code)}
            self._orders[columns] = {count: list(map(columns.index, _columns(code))) for count, code in codes.items()}
        return replace(layered, orders=self._orders[columns])

    def _rows(self, pipe: Pipeline, fields: Fields) -> Fields:
        table = self.plan.order_table
        index = pipe.take(fields["first_order"]) + pipe.take(fields["layers"])
        index = pipe.hold("order_index", index[: (len(table) - 1).bit_length()])
        return {name: pipe.carry(name, row) for name, row in looked_up(pipe, "orders", table, index).items()}

    def stage_clocks(self, code: Ldpc) -> tuple[int, ...]:
        number, layers = self._lifting_of(code)
        return self.decoder.stage_clocks(
            self.plan.codes[number], layers=layers, iterations=code.iterations, n=code.n, k=code.k
        )

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        pipe.extend(self._longest_delay)
        return pipe.stream("decoder", self.decoder, blocks)

    def notes(self) -> list[str]:
        return [*super().notes(), ITERATION_NOTE, _sizes_note(self.plan)]


class LongCodeDecoder(IterativeDecoder):
    """For a single code whose schedule ROM would be larger than its messages."""

    purpose = "Pads each block that is cut off, and decodes it by layered offset min-sum."

    code: Ldpc

    def __init__(self, code: Ldpc, options: Options, parallel: int) -> None:
        super().__init__(code, options)
        [lifting] = lift([code], parallel, usual=USUAL_LANES)
        layered = Layered.of(lifting)
        self.plan = DecoderPlan([layered], self.lanes, {}, target_of(options), status_bits=code.iteration_bits)
        self.decoder = SequencedDecoder(self.plan, self.lanes_i)
        self._stages = self.decoder.stage_clocks(layered, layers=0, iterations=code.iterations, n=code.n, k=code.k)
        self._set_period(max(self._stages))

    def notes(self) -> list[str]:
        return [*super().notes(), _sizes_note(self.plan)]

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        padder = zero_padder(m, pipe.buffer(self.i, name="input_skid"), self.lanes.beats(self.code.n))
        decoded = pipe.stream("decoder", self.decoder, padder.o, last=padder.full, padding=padder.is_padding)
        join_streams(m, decoded, self.o, user=decoded.payload.status)
        return pipe.depth + sum(self._stages)


def _columns(code: Ldpc) -> tuple[frozenset[int], ...]:
    """Of each layer, in the order of an iteration."""
    return tuple(frozenset(it.column for it in row.circulants) for row in code.decoder.layers.rows)


def _sizes_note(plan: DecoderPlan) -> str:
    moved = f"LLRs taken in a clock: {plan.load_ports}. Bits sent in a clock: {plan.unload_ports}."
    saving = " The device is short of block RAM, so distributed RAM helps out." * plan.layouts.sizes.spares_block_rams
    return f"Check node units: {plan.parallel}. {moved}{saving}"
