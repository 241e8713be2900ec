"""An elaborated design, as the passes of this package look at it."""

from collections.abc import Iterator

from amaranth.hdl import Elaboratable, Fragment, Signal, Value
from amaranth.hdl._ast import SignalDict
from amaranth.hdl._xfrm import FragmentTransformer, LHSMaskCollector, ValueTransformer
from amaranth.lib import wiring


class Prebuilt(Elaboratable):
    """Lets a fragment be a submodule."""

    _MustUse__silence = True

    def __init__(self, fragment: Fragment) -> None:
        self.fragment = fragment

    def elaborate(self, platform: object) -> Fragment:
        """A copy, since Amaranth changes what it is given."""
        return FragmentTransformer()(self.fragment)


def walk(fragment: Fragment, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Fragment]]:
    """Each fragment with the names that lead to it, parents first."""
    yield path, fragment
    for number, (child, name, _) in enumerate(fragment.subfragments):
        yield from walk(child, (*path, name or str(number)))


def registers_in(fragment: Fragment) -> list[tuple[Signal, list[int]]]:
    """The signals that it assigns on the clock, each with those of its bits."""
    collector = LHSMaskCollector()
    collector.visit_stmt(fragment.statements.get("sync", []))
    return [(signal, [bit for bit in range(len(signal)) if mask >> bit & 1]) for signal, mask in collector.masks()]


def same_members(one: object, other: object, signature: wiring.Signature) -> Iterator[tuple[wiring.Flow, Value, Value]]:
    """For each port of a signature that two components have: its direction, and its signal in both."""
    for (_, member, first), (_, _, second) in zip(signature.flatten(one), signature.flatten(other)):
        yield member.flow, Value.cast(first), Value.cast(second)


class Renaming(ValueTransformer):
    """From an expression in the ports of one component to the same in those of another."""

    def __init__(self, one: object, other: object, signature: wiring.Signature) -> None:
        self.signals = SignalDict((first, second) for _, first, second in same_members(one, other, signature))

    def on_Signal(self, value: Signal) -> Signal:
        return self.signals[value]
