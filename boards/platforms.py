"""The boards that `fecgen board` knows by name, and how any other Amaranth platform is found."""

import importlib
import inspect
import pkgutil
from dataclasses import dataclass
from typing import Any

import amaranth_boards
from amaranth.build import Attrs, Pins, Platform, Resource, ResourceError
from amaranth.hdl import Elaboratable, Module
from amaranth.lib import io
from amaranth_boards.icesugar_pro import ICESugarProPlatform
from amaranth_boards.resources import LEDResources, RGBLEDResource
from amaranth_boards.tang_nano_9k import TangNano9kPlatform
from amaranth_boards.ulx3s import _ULX3SPlatform

from fecgen.hdl.targets import TARGETS
from fecgen.model.errors import InputError, quoted, unknown

from .demo.design import Demonstration


@dataclass(frozen=True)
class Board:
    #: A class in amaranth-boards.
    platform: str
    family: str
    logic_cells: int
    block_rams: int


BOARDS = {
    "icestick": Board("icestick.ICEStickPlatform", "ice40", 1280, 16),
    "icebreaker": Board("icebreaker.ICEBreakerPlatform", "ice40", 5280, 30),
    "ice40-hx8k-evn": Board("ice40_hx8k_b_evn.ICE40HX8KBEVNPlatform", "ice40", 7680, 32),
    "tang-nano-9k": Board("tang_nano_9k.TangNano9kPlatform", "gowin", 8640, 26),
    "ulx3s-25f": Board("ulx3s.ULX3S_25F_Platform", "ecp5", 24288, 56),
    "icesugar-pro": Board("icesugar_pro.ICESugarProPlatform", "ecp5", 24288, 56),
    "ulx3s-85f": Board("ulx3s.ULX3S_85F_Platform", "ecp5", 83640, 208),
}

# Where amaranth-boards differs from the board: it rotates these colours, and these LEDs are on a bank of 1.8 V.
_CORRECTIONS = {
    ICESugarProPlatform: [RGBLEDResource(0, r="B11", g="A11", b="A12", attrs=Attrs(IO_TYPE="LVCMOS33"))],
    TangNano9kPlatform: LEDResources(pins="10 11 13 14 15 16", invert=True, attrs=Attrs(IO_TYPE="LVCMOS18")),
}

# The ULX3S's ESP32 replaces the bitstream if its GPIO0 stays low. That is L2 up to version 3.0, and F1 from 3.1.6 on.
# The other pin is then its enable, or its GPIO22, which it may drive. So both are pulled up, and neither is driven.
_PULL_UP = "pull_up"
_ULX3S_PULL_UPS = Resource(_PULL_UP, 0, Pins("L2 F1", dir="i"), Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP"))


def find_platform(board: str | type[Platform]) -> Any:
    """A fresh platform for a board's name, a class, or the name of a class with or without its module."""
    found = board if isinstance(board, type) else _find_class(board)
    if not issubclass(found, Platform) or inspect.isabstract(found):
        raise InputError(f"{found.__name__} is not the Amaranth platform of a board")
    try:
        platform = found()
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot make a {found.__name__} without arguments: {error}") from None
    if not any(name == "uart" for name, _ in platform.resources):
        raise InputError(f"{found.__name__} has no serial port (no resource named uart), and the design needs one")
    try:
        clock_hertz(platform)
    except AttributeError:
        raise InputError(f"{found.__name__} has no default clock with a known frequency") from None
    _correct(platform)
    if isinstance(platform, _ULX3SPlatform):
        platform.add_resources([_ULX3S_PULL_UPS])
    return platform


def _correct(platform: Any) -> None:
    """Replace the resources that are known to be wrong, except where a subclass has its own."""
    for shipped, corrections in _CORRECTIONS.items():
        for resource in corrections:
            key = resource.name, resource.number
            if platform.resources.get(key) in shipped.resources:
                platform.resources[key] = resource


def clock_hertz(platform: Any) -> float:
    return float(platform.default_clk_frequency)


def _find_class(name: str) -> type:
    path = BOARDS[name.lower()].platform if name.lower() in BOARDS else name
    module, _, wanted = path.replace(":", ".").rpartition(".")
    shipped = [it.name for it in pkgutil.iter_modules(amaranth_boards.__path__) if not it.ispkg]
    if not module:
        candidates = [f"amaranth_boards.{it}" for it in shipped]
    else:
        candidates = [f"amaranth_boards.{module}" if module in shipped else module]
    for candidate in candidates:
        try:
            found = getattr(importlib.import_module(candidate), wanted, None)
        except (ImportError, TypeError, ValueError) as error:
            if module:
                raise InputError(f"cannot import the board {quoted(name)}: {error}") from None
            continue
        if isinstance(found, type):
            return found
    raise InputError(f"{unknown('board', name, BOARDS)}, or name a class of amaranth-boards, such as ICESugarPlatform")


class OnBoard(Elaboratable):
    """The design on the pins of a platform."""

    def __init__(self, design: Demonstration) -> None:
        self.design = design

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.design = design = self.design
        uart = platform.request("uart", _numbers(platform, "uart")[0], dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        m.d.comb += [design.rx.eq(rx.i), tx.o.eq(design.tx)]
        for number in _numbers(platform, _PULL_UP):
            m.submodules[f"pull_up_{number}"] = io.Buffer("i", platform.request(_PULL_UP, number, dir="-"))

        leds = _leds(platform)
        if len(leds) == 1:
            lights = [design.led_fail | design.led_pass]
        else:
            between = [design.led_host, *[0] * len(leds)][: len(leds) - 2]
            lights = [design.led_fail, *between, design.led_pass]
        for i, (led, light) in enumerate(zip(leds, lights)):
            m.submodules[f"led_{i}"] = buffer = io.Buffer("o", led)
            m.d.comb += buffer.o.eq(light)
        return m


def _numbers(platform: Any, resource: str) -> list[int]:
    return sorted(number for name, number in platform.resources if name == resource)


def _leds(platform: Any) -> list[Any]:
    """The colours of an RGB LED, or else the plain LEDs, less any whose pin the serial port has."""
    for number in _numbers(platform, "rgb_led")[:1]:
        rgb = platform.request("rgb_led", number, dir="-")
        return [rgb.r, rgb.b, rgb.g]
    leds = []
    for number in _numbers(platform, "led"):
        try:
            leds.append(platform.request("led", number, dir="-"))
        except ResourceError:
            continue
    return leds


def target_of(platform: Any) -> str | None:
    """What the cores for this board are built for; None for a device that fecgen does not know."""
    device = str(getattr(platform, "device", None) or getattr(platform, "part", "")).upper()
    return next((target.name for target in TARGETS.values() if device.startswith(target.parts)), None)
