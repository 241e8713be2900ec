"""A core behind other ports gets the blocks of the core inside, with their bits moved."""

import random
from dataclasses import replace

from fecgen.hdl.arranged import Arranged, ArrangedStreams
from fecgen.hdl.hardening.hardened import Hardened

from ..bench.plan import Beat, Case, Expected, Masked, masked
from .registry import Effort, effort, stimulus


@stimulus.register
def _arranged(core: Arranged, rng: random.Random) -> list[Case]:
    return [arranged_case(core, case, rng) for case in stimulus(core.inner, rng)]


@effort.register
def _effort(core: Arranged) -> Effort:
    return Effort(mixes_modes=effort(core.inner).mixes_modes)


@stimulus.register
def _hardened(core: Hardened, rng: random.Random) -> list[Case]:
    return stimulus(core.inner, rng)


@effort.register
def _same_effort(core: Hardened) -> Effort:
    return effort(core.inner)


def arranged_case(core: Arranged, case: Case, rng: random.Random) -> Case:
    """A case of `core.inner` for `core`. Whatever carries nothing on the input carries noise."""
    inputs = [_sent(core, beat, rng) for beat in case.inputs]
    outputs: list[Expected] = [{port: _wanted(core, port, it) for port, it in beat.items()} for beat in case.outputs]
    if isinstance(core, ArrangedStreams):
        _keep_inputs(core, inputs, rng)
        if not case.loose:
            _keep_outputs(core, outputs)
    after_reset = case.after_reset and [_sent(core, beat, rng) for beat in case.after_reset]
    return replace(case, inputs=inputs, outputs=outputs, after_reset=after_reset)


def _sent(core: Arranged, beat: Beat, rng: random.Random) -> Beat:
    moved = {
        port: layout.outward(beat[port]) | layout.padding & rng.getrandbits(layout.width)
        for port, layout in core.maps.items()
        if port in beat
    }
    return beat | moved


def _wanted(core: Arranged, port: str, wanted: int | Masked) -> int | Masked:
    if port not in core.maps:
        return wanted
    layout = core.maps[port]
    value, mask = masked(wanted)
    return Masked(layout.outward(value), layout.outward(mask) | layout.padding)


def _keep_inputs(core: ArrangedStreams, beats: list[Beat], rng: random.Random) -> None:
    if (used := core.last_bytes.get("s_axis_tkeep")) is None:
        return
    layout = core.maps["s_axis_tdata"]
    last = beats[-1]
    for beat in beats:
        beat["s_axis_tkeep"] = (1 << layout.width // 8) - 1
    if (last["s_axis_tdata"] & ~layout.padding) >> 8 * used == 0:
        last["s_axis_tkeep"] = (1 << used) - 1
        last["s_axis_tdata"] |= rng.getrandbits(layout.width - 8 * used) << 8 * used


def _keep_outputs(core: ArrangedStreams, beats: list[Expected]) -> None:
    if (used := core.last_bytes.get("m_axis_tkeep")) is None:
        return
    size = core.maps["m_axis_tdata"].width // 8
    for beat in beats:
        beat["m_axis_tkeep"] = (1 << (used if beat["m_axis_tlast"] else size)) - 1
