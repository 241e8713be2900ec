"""The ECC RAM. A case writes each word before it uses it, and leaves the scrubber where it was."""

import random
from collections.abc import Sequence
from dataclasses import asdict, replace

from fecgen.hdl.families.ecc_ram import EccRam
from fecgen.model.families.ecc_memory import Access, EccMemory

from ...bench.plan import Case, Expected
from ..registry import stimulus

#: A small memory is swept until so many words are done.
_SCRUBBED = 64


def ram_case(core: EccRam, label: str, accesses: Sequence[Access]) -> Case:
    """The first access clears the counters."""
    accesses = [replace(accesses[0], clear=True), *accesses[1:]]
    memory = EccMemory(core.code, depth=core.depth, counter_bits=core.counter_bits)
    all_bytes = (1 << len(core.keep_i)) - 1
    inputs = [
        {f"{name}_i": int(value) for name, value in asdict(it).items()} | {"keep_i": it.keep & all_bytes}
        for it in accesses
    ]
    results = [asdict(memory.access(it)) | {"read": it.read} for it in accesses]
    outputs: list[Expected] = [{f"{name}_o": int(value) for name, value in result.items()} for result in results]
    return Case(label, inputs, outputs, len(inputs))


def _any_access(core: EccRam, rng: random.Random, address: int) -> Access:
    write = rng.random() < 0.5
    return Access(
        address,
        read=not write or rng.random() < 0.3,
        write=write,
        data=rng.getrandbits(len(core.data_i)),
        keep=rng.choice([-1, 0, rng.getrandbits(len(core.keep_i)), 1 << rng.randrange(len(core.keep_i))]),
        inject=rng.choice([0, 0, 0, 1, 1, 2, 3]),
        clear=rng.random() < 0.03,
    )


def _filling(core: EccRam, rng: random.Random, addresses: Sequence[int]) -> list[Access]:
    return [replace(_any_access(core, rng, address), write=True, keep=-1) for address in addresses]


def _sweep(core: EccRam, rng: random.Random) -> list[Access]:
    """Once through the memory, with other accesses near the scrubber."""
    accesses = _filling(core, rng, range(core.depth))
    for place in range(core.depth):
        accesses.append(replace(_any_access(core, rng, rng.randrange(core.depth)), read=False, write=False))
        while rng.random() < min(0.5, 50 / core.depth):
            accesses.append(_any_access(core, rng, (place + rng.randint(-3, 3)) % core.depth))
    return accesses + [Access(rng.randrange(core.depth), read=True) for _ in range(16)]


@stimulus.register
def _ram(core: EccRam, rng: random.Random) -> list[Case]:
    sweeps = max(1, _SCRUBBED // core.depth)
    cases = [ram_case(core, "a sweep of the scrubber", _sweep(core, rng)) for _ in range(sweeps)]
    for count in (1, 1, 2, 2, 3, 3, 5, 5, 8, 8, 12):
        addresses = [rng.choice([0, core.depth - 1]), *rng.choices(range(core.depth), k=count - 1)]
        accesses = [_any_access(core, rng, rng.choice(addresses)) for _ in range(30 + 8 * count)]
        cases.append(ram_case(core, f"accesses to {count} words", _filling(core, rng, addresses) + accesses))
    return cases
