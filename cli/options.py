"""Arguments that several commands share."""

import functools
from collections.abc import Callable
from typing import Any

import click

from .printing import progress_if_slow

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _complete_code(ctx: click.Context, param: click.Parameter, prefix: str) -> list[str]:
    from fecgen.model import list_presets

    return [preset.name for preset in list_presets() if preset.name.startswith(prefix.lower())]


def _complete_core(ctx: click.Context, param: click.Parameter, prefix: str) -> list[str]:
    from fecgen.hdl import list_cores
    from fecgen.model import InputError

    try:
        return [role for role in list_cores(ctx.params["code"]) if role.startswith(prefix)]
    except InputError:
        return []


def _width(ctx: click.Context, param: click.Parameter, text: str | None) -> int | str | None:
    return int(text) if text and text.isdecimal() and len(text) < 10 else text


code_argument: Decorator = click.argument("code", shell_complete=_complete_code)
json_option: Decorator = click.option("--json", "as_json", is_flag=True, help="Report in JSON.")
language_option: Decorator = click.option("--language", metavar="L", help="verilog (default) or vhdl.")
tuned_option: Decorator = click.option("--tuned", is_flag=True, help="Take the core as it is built for --target.")
liberty_option: Decorator = click.option(
    "--liberty", metavar="FILE", help="Take the core for asic, in the standard cells of this library."
)
form_option: Decorator = click.option(
    "--format", "form", type=click.Choice(["text", "markdown", "latex", "json"]), default="text", help="What to print."
)
ascending_option: Decorator = click.option(
    "--ascending", is_flag=True, help="Typed and printed words list the lowest power first."
)
elements_option: Decorator = click.option(
    "--elements",
    type=click.Choice(["power", "bits", "integer"]),
    help="How to show field elements (default: powers of alpha; integers in a prime field).",
)

DEFAULT_TARGET = "ecp5-25k"
TARGET_NAMES = "ecp5-25k, ecp5-85k, ice40-hx8k, ice40-up5k, xc7, cyclone-v, gowin or asic"

_CORE_OPTIONS: dict[str, dict[str, Any]] = {
    "width": {"metavar": "W", "callback": _width, "help": "Bits per clock, or `word` for a word core."},
    "pipeline": {"is_flag": True, "help": "More registers, higher clock, same results."},
    "erasures": {"is_flag": True, "help": "A decoder takes an erasure flag with each symbol."},
    "output": {
        "type": click.Choice(["message", "codeword"]),
        "default": "message",
        "help": "What a decoder sends (default: message).",
    },
    "keep": {"is_flag": True, "help": "A CRC engine takes byte enables."},
    "algorithm": {"metavar": "A", "help": "Which decoder, where a family has several."},
    "big_endian": {"is_flag": True, "help": "The first lane of a beat is in its high bits."},
    "pad": {"is_flag": True, "help": "Strict AXI4-Stream: whole bytes, and tkeep where a beat can be partial."},
    "textbook": {"is_flag": True, "help": "The circuit as a textbook draws it, behind the usual ports."},
    "tmr": {"is_flag": True, "help": "Triple modular redundancy: three copies, with voters."},
    "recover": {"type": int, "default": 0, "metavar": "N", "help": "The core resets itself after every N blocks."},
    "async_reset": {"is_flag": True, "help": "The reset is rst_n, asynchronous and active low."},
}


_FAMILY_OPTIONS = "fecgen.family_options"


class CoreCommand(click.Command):
    """A command with `core_options`. It also takes those that families add, which are known only once it runs."""

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        from fecgen.hdl.options import flag
        from fecgen.hdl.registry import family_options, load_families
        from fecgen.model import InputError

        load_families()
        params = super().get_params(ctx)
        for option in family_options():
            if any(flag(option.name) in param.opts or option.name == param.name for param in params):
                raise InputError(f"a family has the option {flag(option.name)}, which {self.name} has itself")
        return [*params, *map(_family_option, family_options())]


@functools.cache
def _family_option(option: Any) -> click.Option:
    from fecgen.hdl.options import flag

    def note(ctx: click.Context, param: click.Parameter, value: Any) -> None:
        if value is not None and value is not False:
            ctx.meta.setdefault(_FAMILY_OPTIONS, {})[option.name] = value

    kind: dict[str, Any] = {"is_flag": True} if option.default is False else {"type": type(option.default)}
    return click.Option([flag(option.name)], help=option.help, expose_value=False, callback=note, **kind)


def core_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the core options, and pass them to the command as the dictionary `options`."""

    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        options = {option: arguments.pop(option) for option in _CORE_OPTIONS}
        options |= click.get_current_context().meta.get(_FAMILY_OPTIONS, {})
        return command(options=options, **arguments)

    decorated: Callable[..., Any] = gather
    for option, settings in reversed(_CORE_OPTIONS.items()):
        decorated = click.option(f"--{option.replace('_', '-')}", **settings)(decorated)
    return decorated


def _is_for_cells(arguments: dict[str, Any]) -> bool:
    """No portable core suits standard cells, so these need no --tuned."""
    return bool(arguments.get("liberty")) or str(arguments.get("target")).lower() == "asic"


def core_arguments(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add CODE, CORE, --name and the core options, and pass the command the built `core` and its `name`.

    The core is built for the device in `built_for`, or with `tuned` for that in `target`.
    """

    @code_argument
    @click.argument("role", metavar="CORE", shell_complete=_complete_core)
    @click.option("--name", metavar="NAME", help="Module and file name.")
    @core_options
    @functools.wraps(command)
    def build(code: str, role: str, options: dict[str, Any], **arguments: Any) -> Any:
        from fecgen.hdl import build_core

        if "built_for" in arguments:
            options["target"] = arguments.pop("built_for")
        elif arguments.pop("tuned", False) or _is_for_cells(arguments):
            options["target"] = arguments["target"] or ("asic" if arguments["liberty"] else DEFAULT_TARGET)
            arguments["target"] = None
        with progress_if_slow("Building the core"):
            core = build_core(code, role.lower(), **options)
        return command(core=core, **arguments)

    return build
