"""The syndrome, solver and chien units alone. Each gets what the unit before it would send."""

import random
from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth.lib import data

from fecgen.hdl.parts.algebraic.spec import DecoderSpec
from fecgen.hdl.parts.algebraic.unit import UnitCore
from fecgen.model import Poly
from fecgen.model.decoders import algebraic
from fecgen.model.decoders.inversionless import high_evaluator, inversionless, inversionless_binary
from fecgen.model.decoders.solvers import SOLVERS

from ..bench.plan import Case, Expected, Masked
from .block_errors import Received, random_symbols, received_words, short_words
from .blocks import send
from .registry import stimulus


@stimulus.register
def _unit(core: UnitCore, rng: random.Random) -> list[Case]:
    code = core.code
    spec = core.unit.spec
    words = list(received_words(code, rng, erasures=spec.erasures))
    if spec.takes_short_blocks:
        words += short_words(code, rng, erasures=spec.erasures)
        words += [Received("no room for a message", random_symbols(code, rng, n)) for n in (1, code.n - code.k)]
    elif spec.beats > 1:
        words.append(Received("cut off", random_symbols(code, rng, rng.randrange(1, spec.beats) * spec.lanes.count)))
    return [_case(core, word, rng) for word in words]


def _case(core: UnitCore, received: Received, rng: random.Random) -> Case:
    spec = core.unit.spec
    full = len(received.word) == spec.n
    syndromes, erased, found = _syndromes(core, received)
    solved = _solve(spec, syndromes, erased, found)
    outputs: list[Expected]
    if core.role == "syndrome":
        inputs = send(spec.lanes, received.word, last=not full or rng.random() < 0.5, erasures=received.erasures)
        # In a block that is cut off, nothing tells which symbols `invert` was meant for.
        mask = _bits(spec.syndromes, {"top": -1, "failed": 1}) if found["failed"] and core.code.invert else -1
        outputs = [{"m_axis_tdata": Masked(_bits(spec.syndromes, found), mask), "m_axis_tlast": 1}]
    elif core.role == "solver":
        inputs = [{"s_axis_tdata": _bits(spec.syndromes, found), "s_axis_tlast": 1}]
        mask = _bits(spec.polynomials, {"top": -1, "failed": 1}) if solved["failed"] else -1
        outputs = [{"m_axis_tdata": Masked(_bits(spec.polynomials, solved), mask), "m_axis_tlast": 1}]
    else:
        inputs = [{"s_axis_tdata": _bits(spec.polynomials, solved), "s_axis_tlast": 1}]
        outputs = _errors(core, received, solved["failed"])
    return Case(received.label, inputs, outputs, core.period if full else None)


def _bits(payload: data.StructLayout, fields: dict[str, Any]) -> int:
    return int(payload["data"].shape.const(fields).as_bits())


def _syndromes(core: UnitCore, received: Received) -> tuple[list[int], list[int], dict[str, Any]]:
    """All syndromes, the locators of the erasures, and the fields of the syndrome unit's result."""
    spec = core.unit.spec
    word = core.code.toggle_mask(np.array(received.word)).tolist()
    field = spec.field
    count = spec.lanes.count
    full = len(word) == spec.n
    padded = word[: spec.n - spec.extended] + [0] * spec.padding if full else word
    if spec.from_wire:
        padded = core.code.from_wire[padded].tolist()
    syndromes = algebraic.syndromes(field, padded, spec.run.roots)
    beats = len(padded) // count
    usable = beats > spec.run.count if spec.takes_short_blocks else full
    found: dict[str, Any] = {"syndromes": syndromes[:: 1 + spec.odd_only], "top": beats - 1, "failed": not usable}
    if spec.extended:
        found["odd"] = sum(word) % 2
    if spec.erasures:
        stack = [
            {
                "locator": field.pow(spec.run.beta, (beats - 1 - beat) * count),
                "lanes": sum(1 << place % count for place in received.erasures if place // count == beat),
            }
            for beat in sorted({place // count for place in received.erasures}, reverse=True)
        ]
        found["erasures"] = stack[: spec.run.count]
        found["failed"] |= len(stack) > spec.run.count
    return syndromes, [field.pow(spec.run.beta, len(padded) - 1 - place) for place in received.erasures], found


def _solve(spec: DecoderSpec, syndromes: Sequence[int], erased: Sequence[int], found: dict[str, Any]) -> dict[str, Any]:
    passed = {name: found[name] for name in ("top", "odd") if name in found}
    if spec.solver:
        locator = SOLVERS[spec.solver](spec.field, syndromes, Poly(spec.field, [1]))
    elif spec.odd_only:
        locator = inversionless_binary(spec.field, syndromes)
    else:
        locator = inversionless(spec.field, syndromes, erased if spec.erasures else None)
    if found["failed"] or 2 * locator.length - len(erased) > spec.run.count:
        return passed | {"failed": True}
    evaluator = (algebraic.error_evaluator if spec.solver else high_evaluator)(locator.polynomial, syndromes)
    return passed | {
        "failed": False,
        "degree": locator.length,
        "locator": [locator.polynomial[i] for i in range(spec.max_degree + 1)],
        "evaluator": [evaluator[i] for i in range(spec.max_degree)] if spec.has_evaluator else [],
    }


def _errors(core: UnitCore, received: Received, failed: bool) -> list[Expected]:
    """The errors that the model's decoder finds. Those of a failed block are not prescribed."""
    spec = core.unit.spec
    code = core.code
    word = received.word
    errors = [0] * len(word)
    status = 1
    if not failed and not (result := code.decode(word, erasures=received.erasures)).failed:
        errors = [code.field.sub(a, b) for a, b in zip(word, result.codeword)]
        status = result.corrected << 1
    mask = -1 << spec.lanes.width if status == 1 else -1
    beats: list[Expected] = [
        {"m_axis_tdata": Masked(beat | position << spec.lanes.width, mask), "m_axis_tlast": 0}
        for position, beat in enumerate(reversed(spec.lanes.pack(errors)))
    ]
    beats[-1] |= {"m_axis_tlast": 1, "m_axis_tuser": status}
    return beats
