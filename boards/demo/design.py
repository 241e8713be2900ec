"""The whole design: the self-test has the two cores, except while the host borrows them for a block."""

from typing import Any

from amaranth.hdl import Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .bridge import Bridge
from .codec import Codec, Socket, ends_block
from .protocol import STATUS
from .selftest import SelfTest


class Demonstration(wiring.Component):
    """It knows nothing of boards. The cores are instances of the modules in `sources`."""

    rx: Any
    tx: Any
    #: Blinks once the self-test has been through all its patterns, for as long as it finds no fault.
    led_pass: Any
    #: Stays on after the first fault.
    led_fail: Any
    #: On while the host has the cores.
    led_host: Any

    def __init__(self, codec: Codec, *, hertz: float, divisor: int) -> None:
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "led_pass": Out(1), "led_fail": Out(1), "led_host": Out(1)}
        )
        self.codec = codec
        self.hertz = hertz
        self.divisor = divisor
        self._MustUse__silence = True

    @property
    def sources(self) -> dict[str, str]:
        return {f"{design.name}.v": design.verilog for design in self.codec.designs.values()}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        codec = self.codec
        m.submodules.bridge = bridge = Bridge(codec, self.divisor)
        m.d.comb += [bridge.rx.eq(self.rx), self.tx.eq(bridge.tx)]

        # The cores are reset whenever they change hands. The host's first beat comes no sooner than that ends.
        host_selected = Signal()
        changing = Signal(init=1)
        paused = Signal(init=1)
        wanted = bridge.encoding | bridge.decoding
        m.d.sync += [
            host_selected.eq(wanted),
            changing.eq(host_selected != wanted),
            paused.eq(wanted | host_selected | changing),
        ]
        m.submodules.selftest = test = ResetInserter(paused)(SelfTest(codec))

        for name, core, chosen, source, sink in [
            ("encoder", codec.encoder, bridge.encoding, test.to_encoder, test.from_encoder),
            ("decoder", codec.decoder, bridge.decoding, test.to_decoder, test.from_decoder),
        ]:
            m.submodules[name] = socket = Socket(core, codec.designs[core].name)
            host_connected = chosen & host_selected & ~changing
            m.d.comb += [
                socket.rst.eq(changing),
                socket.i.payload.eq(Mux(host_selected, bridge.o.payload, source.payload.as_value())),
                socket.i.valid.eq(Mux(paused, host_connected & bridge.o.valid, source.valid)),
                socket.o.ready.eq(Mux(host_selected, bridge.i.ready, sink.ready)),
                source.ready.eq(socket.i.ready),
                sink.payload.eq(socket.o.payload),
                sink.valid.eq(socket.o.valid),
            ]
            with m.If(chosen):
                m.d.comb += [
                    bridge.o.ready.eq(host_connected & socket.i.ready),
                    bridge.i.payload.data.eq(socket.o.payload),
                    bridge.i.payload.last.eq(ends_block(socket.o.payload)),
                    bridge.i.valid.eq(host_connected & socket.o.valid),
                ]

        self._count(m, bridge, test, running=~paused)
        m.d.comb += self.led_host.eq(host_selected)
        return m

    def _count(self, m: Module, bridge: Bridge, test: SelfTest, *, running: Any) -> None:
        blocks, faults, rejected = (Signal(STATUS[name].width, name=name) for name in ("blocks", "faults", "rejected"))
        all_seen = Signal()
        with m.If(running & test.checked & ~bridge.reporting):  # a count that moved between its bytes would be nonsense
            m.d.sync += blocks.eq(blocks + 1)
        with m.If(running & test.round_done):
            m.d.sync += all_seen.eq(1)
        with m.If(running & test.fault & ~faults.all()):
            m.d.sync += [faults.eq(faults + 1), self.led_fail.eq(1)]
        with m.If(bridge.rejected):
            m.d.sync += rejected.eq(rejected + 1)

        status = bridge.status
        blink = max(0, int(self.hertz / self.codec.test_plan.coded_beats).bit_length() - 2)  # once or twice a second
        m.d.comb += [
            status.fingerprint.eq(self.codec.fingerprint),
            status.blocks.eq(blocks),
            status.faults.eq(faults),
            status.rejected.eq(rejected),
            status.passed.eq(all_seen & ~self.led_fail),
            self.led_pass.eq(status.passed & ~blocks[blink]),
        ]
