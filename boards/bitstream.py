"""From a code to a bitstream for a board, and onto that board."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from amaranth.build.run import BuildProducts

from fecgen.hdl.export.names import identifier
from fecgen.hdl.registry import family_cores
from fecgen.model import Code
from fecgen.model.errors import CheckError, InputError, ToolError
from fecgen.model.formats.files import write_files
from fecgen.model.progress import Progress, silent

from .demo.codec import Codec, build_codec
from .demo.design import Demonstration
from .demo.protocol import DEFAULT_BAUD
from .demo.uart import baud_divisor
from .platforms import BOARDS, OnBoard, clock_hertz, find_platform, target_of
from .toolchain.placement import BLOCK_RAMS, LOGIC, DoesNotFit, Placement, Usage, place_and_route
from .toolchain.scripts import with_whole_roms
from .toolchain.tools import missing, run_tool, tool_command, work_folder

TOP = "top"
_SUFFIXES = (".bit", ".fs", ".sof", ".jed", ".bin")
# Those that come in wheels.
_OPEN_TOOLCHAINS = ("IceStorm", "Trellis", "Apicula")
_GOWIN = "nextpnr-himbaechel-gowin"
# A design that fills more of a device than this may not be placed.
_FULL = 0.9


@dataclass(frozen=True)
class Bitstream:
    """A design that fits its board and meets its clock. `build_bitstream` makes one."""

    #: The name of the file.
    name: str
    board: str
    baud: int
    clock_mhz: float
    #: What nextpnr reports. A vendor's tools leave these None and empty.
    fmax_mhz: float | None
    #: Used and available, for "logic cells", "block RAMs" and what else the device counts.
    usage: Mapping[str, Usage]
    _platform: Any = field(repr=False)
    _files: Mapping[str, bytes] = field(repr=False)

    @property
    def data(self) -> bytes:
        return self._files[TOP + Path(self.name).suffix]

    def write(self, folder: str | Path) -> Path:
        return write_files({Path(folder, self.name): self.data})[0]

    def program(self) -> None:
        """Load the board with the programmer that amaranth-boards names for it."""
        try:
            with _output_to_stderr():
                self._platform.toolchain_program(_Products(self._files), TOP)
        except NotImplementedError:
            raise ToolError(f"amaranth-boards has no programmer for {self.board}; load {self.name} yourself") from None
        except FileNotFoundError as error:
            raise missing(error.filename) from None
        except OSError as error:
            raise ToolError(f"cannot start the programmer {error.filename}: {error.strerror}") from None
        except subprocess.CalledProcessError as error:
            raise ToolError(f"{error.cmd[0]} failed with status {error.returncode}; is the board plugged in?") from None
        except (TypeError, AssertionError) as error:
            raise ToolError(f"the programmer of {self.board} needs settings ({error}); load it yourself") from None


def build_bitstream(
    code: Code | str, board: str | type, *, baud: int = DEFAULT_BAUD, progress: Progress = silent, **options: Any
) -> Bitstream:
    """The demonstration of a code on a board. `options` are those of `build_core`.

    A design that does not fit, or misses the board's clock, is a `CheckError`.
    """
    platform = find_platform(board)
    board = board.__name__ if isinstance(board, type) else board
    hertz = clock_hertz(platform)
    divisor = baud_divisor(hertz, check_baud(baud))
    progress("Generating the design", 0, 0)
    codec = build_codec(code, **options | {"target": target_of(platform)})
    _check_tools(platform)
    design = Demonstration(codec, hertz=hertz, divisor=divisor)
    for name, text in design.sources.items():
        platform.add_file(name, text)
    with work_folder() as work:
        try:
            placement = _build(platform, design, work, progress)
        except DoesNotFit as failure:
            raise CheckError(f"the design does not fit the {board}: {failure}. {_roomier(failure, codec)}") from failure
        files = {file.name: file.read_bytes() for file in work.iterdir() if file.is_file()}
    if placement.mhz is not None and placement.mhz * 1e6 < hertz:
        raise CheckError(
            f"the design reaches {placement.mhz:.1f} MHz on the {board}, whose clock is {hertz / 1e6:g} MHz. "
            + _faster(placement, codec, board)
        )
    suffix = next((suffix for suffix in _SUFFIXES if TOP + suffix in files), None)
    if suffix is None:
        raise ToolError(f"the {platform.toolchain} tools left no bitstream")
    named = codec.decoder.code
    stem = identifier(f"{named.preset or named.title}_{board.replace(':', '.').rpartition('.')[2]}".lower())
    fmax = placement.mhz and round(placement.mhz, 1)
    return Bitstream(stem + suffix, board, baud, hertz / 1e6, fmax, placement.usage, platform, files)


def check_baud(baud: int) -> int:
    if baud < 300:
        raise InputError(f"the baud rate must be at least 300, not {baud}")
    return baud


def _check_tools(platform: Any) -> None:
    """Before the long steps. A platform may list its programmer too, which building does not need."""
    if platform.toolchain in _OPEN_TOOLCHAINS:
        for tool in platform.required_tools[:3]:
            tool_command(_GOWIN if tool == "nextpnr-gowin" else tool)
    elif platform._toolchain_env_var not in os.environ:
        for tool in platform.required_tools:
            if not shutil.which(os.environ.get(tool.upper().replace("-", "_"), tool)):
                raise ToolError(f"this board needs the {platform.toolchain} tools: {missing(tool)}")


def _build(platform: Any, design: Demonstration, work: Path, progress: Progress) -> Placement:
    """Amaranth's build plan, with its commands run one by one so that they come from the wheels."""
    plan = platform.prepare(OnBoard(design), TOP)
    write_files({work / name: content for name, content in plan.files.items()})
    placement = Placement({}, None)
    if platform.toolchain not in _OPEN_TOOLCHAINS:
        progress(f"Building with {platform.toolchain}", 0, 0)
        run_tool("sh", f"{plan.script}.sh", cwd=work)
        return placement
    (work / f"{TOP}.ys").write_text(with_whole_roms(_tuned(plan.files[f"{TOP}.ys"])))
    for tool, *arguments in json.loads(plan.files[f"{plan.script}.json"])["commands"]:
        if tool.startswith("nextpnr"):
            progress("Placing and routing", 0, 0)
            if tool == "nextpnr-gowin":
                tool = _GOWIN
                arguments = _himbaechel(arguments)
            placement = place_and_route(tool, [*arguments, "--freq", f"{design.hertz / 1e6:g}"], work, progress)
        else:
            progress("Synthesizing" if tool == "yosys" else "Packing the bitstream", 0, 0)
            run_tool(tool, *arguments, cwd=work, progress=progress)
    return placement


def _tuned(script: str) -> str:
    """Amaranth's Yosys script without wide LUTs, which make XOR-heavy logic larger.

    Not every platform passes on the setting that would do the same.
    """
    return re.sub(r"synth_(ecp5|gowin)", r"\g<0> -nowidelut", script)


def _himbaechel(arguments: Sequence[str]) -> list[str]:
    """Amaranth calls nextpnr-gowin, whose successor takes two of its options in another form."""
    words = iter(arguments)
    result = []
    for word in words:
        result += ["--vopt", f"{word[2:]}={next(words)}"] if word in ("--family", "--cst") else [word]
    return result


def _large_enough(usage: Mapping[str, Usage]) -> list[str]:
    """Cells and RAMs differ between families, so this is an estimate."""
    logic, rams = (usage[name].used if name in usage else 0 for name in (LOGIC, BLOCK_RAMS))
    return [name for name, board in BOARDS.items() if logic <= _FULL * board.logic_cells and rams <= board.block_rams]


def _roomier(failure: DoesNotFit, codec: Codec) -> str:
    boards = [
        name for name in _large_enough(failure.usage) if BOARDS[name].logic_cells > failure.usage[LOGIC].available
    ]
    options = codec.decoder.options
    savings = [f"no --{name}" for name in ("erasures", "pipeline") if getattr(options, name)]
    savings += ["a smaller --width"] * bool(options.width) + [
        "a smaller code (rs:n=7,k=5 fits all boards known by name)"
    ]
    elsewhere = f"By size it would fit {', '.join(boards)}" if boards else "No board known by name is large enough"
    return f"{elsewhere}; here, try {', or '.join(savings)}"


def _faster(placement: Placement, codec: Codec, board: str) -> str:
    assert placement.mhz is not None
    clocks = {name: clock_hertz(find_platform(name)) / 1e6 for name in _large_enough(placement.usage) if name != board}
    ways = [f"{name} ({mhz:g} MHz)" for name, mhz in clocks.items() if mhz <= placement.mhz]
    decoder = codec.decoder
    if not decoder.options.pipeline and "pipeline" in family_cores(decoder.code)[decoder.role]:
        ways.insert(0, "--pipeline")
    return f"Try {', '.join([*ways, 'or a smaller code']) if ways else 'a smaller code'}"


class _Products(BuildProducts):
    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = files

    def get(self, filename: str, mode: str = "b") -> bytes | str:
        return self.files[filename] if mode == "b" else self.files[filename].decode()


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """A platform starts its programmer itself, and what that prints must not end up in a JSON report."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
