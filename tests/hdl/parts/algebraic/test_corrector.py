import pytest
from amaranth.hdl import Value
from part_bench import simulate

from fecgen.hdl import Lanes
from fecgen.hdl.parts.algebraic.corrector import Corrector
from fecgen.hdl.parts.streams import status_layout
from fecgen.hdl.targets import PORTABLE
from fecgen.model import Field


async def send(ctx, port, payloads):
    for payload in payloads:
        ctx.set(port.payload, payload)
        ctx.set(port.valid, 1)
        await ctx.tick().until(port.ready)
    ctx.set(port.valid, 0)


@pytest.mark.parametrize("q", [7, 8])
@pytest.mark.parametrize("failed", [0, 1])
def test_it_subtracts_the_errors_from_the_message_unless_the_block_failed(q, failed):
    field, word, errors = Field(q), [1, 2, 3, 4, 5], [6, 0, 5, 0, 1]
    corrector = Corrector(Lanes(3), field, status_layout(3), PORTABLE, n=5, sent=3, wait=12)
    status = {"failed": failed, "corrected": 3}
    message = word[:3] if failed else list(map(field.sub, word[:3], errors))
    seen = []

    async def bench(ctx):
        await send(ctx, corrector.received, word)
        places = [name for name, _ in corrector.errors.payload.data.shape() if name != "errors"]
        await send(
            ctx,
            corrector.errors,
            [
                {"data": {"errors": error, **dict.fromkeys(places, position)}, "last": position == 4, "user": status}
                for position, error in enumerate(reversed(errors))
            ],
        )
        ctx.set(corrector.o.ready, 1)
        for _ in range(30):
            payload = corrector.o.payload
            if ctx.get(corrector.o.valid):
                seen.append([ctx.get(Value.cast(it)) for it in (payload.data, payload.last, payload.user)])
            await ctx.tick()

    simulate(corrector, bench)
    assert seen == [[symbol, place == 2, 3 << 1 | failed] for place, symbol in enumerate(message)]
