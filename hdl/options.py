"""The options of a core: those that all families share, and those that a family adds."""

import re
from dataclasses import dataclass, fields
from typing import Any

from fecgen.model import InputError
from fecgen.model.codes.decoded import OUTPUTS
from fecgen.model.errors import quoted, unknown

from .targets import PORTABLE, Target, find_target


@dataclass(frozen=True)
class Option:
    """An option of a family's own. It becomes a keyword of `build_core` and a flag of the commands.

    Its type is that of `default`. A flag has the default False.
    """

    name: str
    help: str
    default: bool | int | str = False
    #: The values that it takes; any if there are none.
    choices: tuple[int | str, ...] = ()

    def __post_init__(self) -> None:
        if not re.fullmatch("[a-z][a-z0-9_]*", self.name) or self.name in SHARED_OPTIONS:
            raise InputError(f"an option needs a lower-case name of its own, and {quoted(self.name)} is none")
        if self.default is True:
            raise InputError(f"the flag {self.name} could never be turned off; give it the default False")

    def checked(self, value: Any) -> Any:
        if type(value) is not type(self.default):
            raise InputError(f"{flag(self.name)} takes a value like {self.default!r}, not {quoted(value)}")
        if self.choices and value not in self.choices:
            raise unknown(self.name, value, map(str, self.choices))
        return value


@dataclass(frozen=True, kw_only=True)
class Options:
    """What was asked of a core. `options["name"]` is the value of a family's own option."""

    #: Bits per clock, or "word"; None for the core's default.
    width: int | str | None = None
    pipeline: bool = False
    erasures: bool = False
    output: str = "message"
    keep: bool = False
    algorithm: str | None = None
    big_endian: bool = False
    pad: bool = False
    #: The circuit as a textbook draws it.
    textbook: bool = False
    #: The device to build for; None for a portable core.
    target: str | None = None
    #: Triple modular redundancy.
    tmr: bool = False
    #: The core resets itself after so many blocks; 0 for never.
    recover: int = 0
    #: The reset is `rst_n`, asynchronous and active low.
    async_reset: bool = False
    own: tuple[tuple[Option, Any], ...] = ()

    def __post_init__(self) -> None:
        if self.output not in OUTPUTS:
            raise unknown("output", self.output, OUTPUTS)
        if not (self.width is None or self.width == "word" or (type(self.width) is int and self.width > 0)):
            raise InputError(f"the width is a positive number of bits or `word`, not {quoted(self.width)}")
        if type(self.recover) is not int:
            raise InputError(f"--recover takes a number of blocks, not {quoted(self.recover)}")

    def __getitem__(self, name: str) -> Any:
        return self.as_dict()[name]

    def as_dict(self) -> dict[str, Any]:
        """Every option, as the keywords of `build_core`."""
        shared = {name: getattr(self, name) for name in SHARED_OPTIONS}
        return shared | {option.name: value for option, value in self.own}

    def changed(self) -> dict[str, Any]:
        """The options that are not at their default."""
        defaults = SHARED_OPTIONS | {option.name: option.default for option, _ in self.own}
        return {name: value for name, value in self.as_dict().items() if value != defaults[name]}

    def flags(self) -> list[str]:
        """These options as words of a command line."""
        words = []
        for name, value in self.changed().items():
            words += [flag(name)] if value is True else [flag(name), str(value)]
        return words


def target_of(options: Options) -> Target:
    """The device that these options name."""
    return PORTABLE if options.target is None else find_target(options.target)


#: With their defaults.
SHARED_OPTIONS: dict[str, Any] = {it.name: it.default for it in fields(Options) if it.name != "own"}
#: Those that only move the bits of the ports, so that no family has to know of them.
PORT_OPTIONS = ("big_endian", "pad")
#: Those that are applied to a finished core.
OUTER_OPTIONS = ("tmr", "recover", "async_reset")
#: Those that every core takes.
COMMON_OPTIONS = (*PORT_OPTIONS, *OUTER_OPTIONS, "target")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


PARALLEL = Option(
    "parallel",
    "Units that work side by side: the check nodes of an LDPC core, the SISO decoders of a turbo decoder, or the "
    "add-compare-select units of a Viterbi decoder.",
    0,
)
