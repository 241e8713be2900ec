"""The options of each stage of a link, and the symbols that it takes in a beat."""

import re
from collections.abc import Sequence
from typing import Any

from fecgen.model import InputError, Turbo
from fecgen.model.codes.notation import parse_integer
from fecgen.model.errors import quoted, unknown
from fecgen.model.families.link.block_stages import Blocks
from fecgen.model.families.link.joining import Joined
from fecgen.model.families.link.line import MarkerLine
from fecgen.model.families.link.running_stages import Trellis, Whitening
from fecgen.model.families.link.stages import Regroup, Stage

from ...options import Option, Options, flag
from ...registry import family_cores, refusal

STAGE_OPTIONS = Option(
    "stage_options", 'Options for single stages of a link, as in "2:parallel=27,width=4 1:pipeline".', ""
)
MAX_WIDTH = 64
#: These change no result, so the link's model still holds.
_PASSED_ON = ("width", "parallel", "pipeline")


class StageOptions:
    """A stage takes as many symbols as fit `--width` and divide its blocks, if its core can. Otherwise it takes one."""

    def __init__(self, joined: Joined, role: str, options: Options) -> None:
        self.joined = joined
        self.role = role
        self.width = self._checked(options.width)
        every = [*joined.stages, *(joined.line.stages if joined.line else ())]
        #: Those with a code of their own, which `info` numbers together with the marker.
        self.coded = [stage for stage in every if not isinstance(stage, Regroup)]
        self.options: dict[Stage, dict[str, Any]] = {stage: {} for stage in self.coded}
        for name in ("parallel", "pipeline"):
            self._give_to_all(name, options[name])
        for item in options["stage_options"].replace(";", " ").split():
            self._give_to_one(item)
        self.lanes = {stage: self._lanes(stage) for stage in self.coded}

    def _checked(self, width: int | str | None) -> int:
        wire = self.joined.line.stages if self.joined.line else self.joined.stages
        if width is not None and wire and isinstance(wire[-1], Trellis):
            raise InputError("the wire of this link has the beats of its convolutional code, so it takes no --width")
        if isinstance(width, str) or (width or 0) > MAX_WIDTH:
            raise InputError(
                f"--width {width} is not on offer: a link takes up to a limit of {MAX_WIDTH} bits per clock"
            )
        return width or 0

    def number_of(self, stage: Stage) -> int:
        place = self.coded.index(stage)
        return place + 1 + (self.joined.line is not None and stage not in self.joined.stages)

    def _takes(self, stage: Stage, name: str) -> bool:
        """The SISO decoders of a turbo code change its result, so only the key in its code string sets them."""
        if not isinstance(stage, Blocks) or (name == "parallel" and isinstance(stage.code, Turbo)):
            return False
        return name in family_cores(stage.code).get(self.role, ())

    def _give_to_all(self, name: str, value: Any) -> None:
        takers = [stage for stage in self.coded if self._takes(stage, name)]
        if value and not takers:
            raise InputError(f"no stage of this link takes {flag(name)} for its {self.role}")
        for stage in takers if value else ():
            self.options[stage][name] = value

    def _give_to_one(self, item: str) -> None:
        found = re.fullmatch(r"(\d{1,2}):(\S+)", item)
        if not found:
            raise InputError(
                f"--stage-options takes a stage's number and its options, as in 2:parallel=27; not {quoted(item)}"
            )
        stage = next((it for it in self.coded if self.number_of(it) == int(found[1])), None)
        if not 0 < int(found[1]) <= len(self.coded) + (self.joined.line is not None):
            raise InputError(f"this link has no stage {found[1]}; fecgen info numbers them")
        for name, _, value in (setting.partition("=") for setting in found[2].split(",")):
            if name not in _PASSED_ON:
                raise unknown("option of a stage", name, _PASSED_ON)
            if stage is None or not self._takes(stage, name):
                raise InputError(f"stage {found[1]} of this link is no block code whose {self.role} takes {flag(name)}")
            if name == "pipeline" and value:
                raise InputError("pipeline is a flag, and takes no value")
            self.options[stage][name] = name == "pipeline" or parse_integer(value, name)

    def _lanes(self, stage: Stage) -> int:
        asked = self.options[stage].pop("width", None)
        if asked is not None:
            lanes, rest = divmod(asked, stage.bits)
            if rest or not lanes or not self._can_take(stage, lanes):
                nearest = stage.bits * self._widest(stage, asked)
                raise InputError(
                    f"stage {self.number_of(stage)} cannot take width={asked}, which must suit its core and divide "
                    f"both its message and its codeword; the nearest below is width={nearest}"
                )
            return int(lanes)
        # The search for a marker takes one bit in a clock, so nothing behind it gains from more.
        return 1 if self.role == "decoder" and self.joined.line else self._widest(stage, self.width)

    def _widest(self, stage: Stage, width: int) -> int:
        return next(
            (lanes for lanes in range(min(width, MAX_WIDTH) // stage.bits, 1, -1) if self._can_take(stage, lanes)), 1
        )

    def _can_take(self, stage: Stage, lanes: int) -> bool:
        """A beat has one erasure flag, which must not stand for symbols that differ in it."""
        stages = self.joined.stages
        if lanes == 1 or stage not in stages:
            return lanes == 1
        has_flags = self.role == "decoder" and any(it.flags_failures for it in stages[stages.index(stage) + 1 :])
        if isinstance(stage, Blocks):
            fits = not (stage.block % lanes or stage.sent_block % lanes or (has_flags and stage.takes_erasures))
        else:
            fits = isinstance(stage, Whitening) and not (has_flags or stage.follows_phase)
        is_framed = not self.joined.frame or self.joined.arriving(stage, self.joined.frame) % lanes == 0
        width = lanes * stage.bits
        return fits and is_framed and refusal(stage.code, self.role, width=width, **self.options[stage]) is None

    @property
    def data_lanes(self) -> int:
        """On the port with the message. Its beats end with each block that has a status."""
        bits = self.joined.stages[0].bits if self.joined.stages else 1
        has_flags = self.role == "decoder" and self.joined.flags_symbols
        is_bytewise = self.joined.line is not None and not isinstance(self.joined.line, MarkerLine)
        is_one_status = self.role == "decoder" and not self.joined.block
        most = (
            1
            if has_flags or is_bytewise or (is_one_status and not self._is_wide(self.coded[:1]))
            else self.width // bits
        )
        return next((lanes for lanes in range(most, 1, -1) if self.joined.block % lanes == 0), 1)

    def _is_wide(self, stages: Sequence[Stage]) -> bool:
        return any(self.lanes[stage] > 1 for stage in stages)

    def wire_lanes(self, bits: int) -> int:
        """For symbols of so many bits."""
        if self.width % bits:
            nearest = bits * max(1, round(self.width / bits))
            raise InputError(
                f"--width {self.width} is no whole symbols of {bits} bits; the nearest is --width {nearest}"
            )
        return max(1, self.width // bits)

    @property
    def marker_lanes(self) -> int:
        """Those of a transmitter's marker inserter, if only it follows."""
        line = self.joined.line
        if self.role == "decoder" or not isinstance(line, MarkerLine) or line.stages:
            return 1
        widths = (it for it in range(self.width, 1, -1) if line.sync.length % it == 0 and len(line.sync.word) % it == 0)
        return next((it for it in widths if refusal(line.sync, self.role, width=it) is None), 1)

    def beside(self, stage: Stage, side: int, end: int) -> int:
        """The lanes of the stage before a `Regroup` or after it; or if there is none, those at that `end`."""
        place = self.joined.stages.index(stage) + side
        return self.lanes[self.joined.stages[place]] if 0 <= place < len(self.joined.stages) else end
