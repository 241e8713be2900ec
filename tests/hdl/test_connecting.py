"""`connect`, between cores whose payloads differ."""

import pytest
from amaranth.hdl import Module, Mux, Signal
from amaranth.sim import Simulator

from fecgen.hdl import build_core, connect
from fecgen.model import InputError


def round_trip(encoder, decoder, message, channel=lambda m: {}):
    m = Module()
    m.submodules.encoder, m.submodules.decoder = encoder, decoder
    connect(m, encoder, decoder, **channel(m))
    received = []

    async def send(context):
        context.set(encoder.i.valid, 1)
        for number, symbol in enumerate(message, 1):
            context.set(encoder.i.payload, {"data": symbol, "last": number == len(message)})
            await context.tick().until(encoder.i.ready)
        context.set(encoder.i.valid, 0)

    async def receive(context):
        context.set(decoder.o.ready, 1)
        for _ in range(decoder.latency + 10 * len(message)):
            *_, valid, beat = await context.tick().sample(decoder.o.valid, decoder.o.payload)
            received.extend([beat] * valid)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(send)
    simulator.add_testbench(receive)
    simulator.run()
    return [beat.data for beat in received], received[-1].user


@pytest.mark.parametrize("code", ["conv:g=7/5,soft=3", "conv:g=7/5,soft=2,rate=3/4"])
def test_hard_bits_become_sure_soft_symbols(code):
    message = [1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1]
    assert round_trip(build_core(code, "encoder"), build_core(code, "decoder"), message)[0] == message


@pytest.mark.parametrize(("sent", "taken"), [({"pad": True}, {"pad": True}), ({"big_endian": True}, {"pad": True})])
def test_ports_of_any_layout_are_joined(sent, taken):
    code, message = "conv:g=7/5,soft=2,rate=3/4", [1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1]
    assert round_trip(build_core(code, "encoder", **sent), build_core(code, "decoder", **taken), message)[0] == message


@pytest.mark.parametrize("flagged", [False, True])
def test_a_decoder_with_erasures(flagged):
    encoder, decoder = build_core("rs:n=7,k=3", "encoder"), build_core("rs:n=7,k=3", "decoder", erasures=True)

    def lose_three_symbols(m):
        lost = Signal(3, init=0b111)
        with m.If(encoder.o.valid & encoder.o.ready):
            m.d.sync += lost.eq(lost >> 1)
        return {"data": Mux(lost[0], 0, encoder.o.payload.data), "erasures": lost[0]} if flagged else {}

    data, status = round_trip(encoder, decoder, [1, 2, 3], lose_three_symbols)
    assert (data, status.failed, status.corrected) == ([1, 2, 3], 0, 3 * flagged)


# The refusal leaves a module that is never elaborated.
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize(
    ("source", "sink", "more", "cause"),
    [
        ("dvb", "rs:n=7,k=3", {}, "takes 3 bits of the code in a beat, and would get 8"),
        ("dvb", "conv-k7:soft=4", {}, "takes 2 bits of the code in a beat, and would get 8"),
        ("dvb", "dvb", {"erasures": 1}, "takes no erasures"),
        ("conv-k7:rate=3/4", "conv-k7", {}, "partial last beat"),
        ("hamming-7-4", "hamming-7-4", {}, "plain ports"),
    ],
)
def test_cores_that_do_not_fit_are_refused(source, sink, more, cause):
    with pytest.raises(InputError, match=cause):
        connect(Module(), build_core(source, "encoder"), build_core(sink, "decoder"), **more)
