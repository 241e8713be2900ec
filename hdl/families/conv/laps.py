"""A tail-biting frame is a circle. This goes round it, from before its start to after its end."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import StructLayout

from ...parts.buffers.queues import Notes
from ...parts.counters import beat_counter
from ...parts.logic import named, register
from ...parts.memory import ram
from ...parts.pipeline import Pipeline

#: What is known of a step: that it is in the lap that counts, that it ends that, and that its frame was too long.
LAP = StructLayout({"counts": 1, "ends": 1, "was_cut": 1})
#: Clocks between two frames; and from the last step of a frame to the first of its run-up.
PAUSE, LATENCY = 2, 5


def in_laps(m: Module, source: Any, *, longest: int, run_up: int, run_out: int) -> Any:
    """Each frame in the model's order of laps, with `LAP` as its `user`. One frame comes in while another goes out.

    A frame of more than `longest` steps is cut there.
    """
    fields = {name: field.shape for name, field in source.payload.shape()}
    kept = [name for name in fields if name != "last"]
    laps = stream.Signature(StructLayout(fields | {"user": LAP})).create(path=("laps",))
    pipe, write, frames = Pipeline.into(m, laps), *_store(m, source, longest)
    final, was_cut = frames.first[:-1], frames.first[-1]

    is_ready, running = Signal(name="is_ready"), Signal(name="running")
    index, bank, end = register(len(final), "index"), Signal(name="read_bank"), register(len(final), "end")
    start = register(len(final) + 1, "start")
    step = named(m, "laps_step", pipe.advance & running)
    wraps = named(m, "wraps", index == end)
    counts, is_last = _phases(m, step=step, wraps=wraps, run_up=run_up, run_out=run_out)
    m.d.comb += frames.take.eq(step & is_last)
    m.d.sync += [end.eq(final), start.eq(final - min(run_up - 1, 1 << len(final)))]
    m.d.sync += is_ready.eq(frames.has_any & ~frames.take)
    m.d.sync += [running.eq(is_ready & ~frames.take), bank.eq(bank ^ frames.take)]
    with m.If(~running):
        m.d.sync += index.eq(Mux(start[-1], 0, start))
    with m.Elif(pipe.advance):
        m.d.sync += index.eq(Mux(wraps, 0, index + 1))

    valid, last = pipe.carry("lapping", running, reset=True), pipe.carry("is_last", is_last)
    user = pipe.carry("lap", Cat(counts, counts & wraps, was_cut))
    word = Cat(source.payload[name] for name in kept)
    read = Cat(bank, index), pipe.stage().advance
    word = ram(m, "frames", len(word), 2 * longest, write=(write[0], word, write[1]), read=read)
    stage = pipe.send(laps, valid=pipe.take(valid), last=pipe.take(last), user=pipe.take(user))
    m.d.comb += Cat(laps.payload[name] for name in kept).eq(stage.hold("step", word))
    return laps


def _store(m: Module, source: Any, longest: int) -> tuple[tuple[Value, Value], Notes]:
    """The address and the enable for writing; and for each frame its last index, and whether it was cut."""
    step, last = named(m, "stores", source.valid & source.ready), source.payload.last
    place = beat_counter(m, longest, step=step, last=last, name="stored")
    frames = Notes(m, "stored_frames", len(place.index) + 1, 2)
    bank, is_rest = Signal(name="write_bank"), Signal(name="is_rest")
    m.d.comb += [source.ready.eq(frames.has_room), frames.put.eq(step & place.ends)]
    m.d.comb += frames.given.eq(Cat(place.index, is_rest | ~last))
    with m.If(frames.put):
        m.d.sync += [bank.eq(~bank), is_rest.eq(~last)]
    return (Cat(bank, place.index), step), frames


def _phases(m: Module, *, step: Value, wraps: Value, run_up: int, run_out: int) -> tuple[Value, Value]:
    """Whether this step is in the lap that counts, and whether it is the last of all."""
    counts, is_after, has_run_up = Signal(name="counts"), Signal(name="is_after"), Signal(name="has_run_up")
    is_before = named(m, "is_before", ~counts & ~is_after)
    before = beat_counter(m, run_up, step=step & is_before & ~has_run_up, name="run_up")
    is_enough = named(m, "is_enough", is_before & (has_run_up | before.full))
    with m.If(step):
        m.d.sync += has_run_up.eq(is_enough & ~wraps)
        with m.If(wraps):
            m.d.sync += counts.eq(is_enough)
    if not run_out:
        return counts, named(m, "laps_end", counts & wraps)
    after = beat_counter(m, run_out, step=step & is_after, name="run_out")
    with m.If(step):
        m.d.sync += is_after.eq(Mux(is_after, ~after.full, counts & wraps))
    return counts, named(m, "laps_end", is_after & after.full)
