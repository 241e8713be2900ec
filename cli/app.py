"""The command group, and the one place where errors become messages and exit statuses."""

import errno
import gc
import importlib
import os
import pkgutil
import signal
import sys
import warnings
from contextlib import suppress
from typing import Any

import click

from . import commands


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    click.echo(f"{click.style('note:', fg='yellow', bold=True)} {message}", err=True)


def _show_error(message: object) -> None:
    click.echo(f"{click.style('error:', fg='red', bold=True)} {message}", err=True)


def _flush_or_drop_output() -> None:
    """What standard output cannot take must go, or Python fails on it again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Commands(click.Group):
    """Each module in `commands/` holds the command of its name, as `command`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if not ctx.resilient_parsing and args[0] not in self.list_commands(ctx) and not args[0].startswith("-"):
            from fecgen.model.errors import unknown

            raise unknown("command", args[0], self.list_commands(ctx))
        return super().resolve_command(ctx, args)

    def main(self, *args: Any, **settings: Any) -> Any:
        # A large core is millions of small objects, which the collector would otherwise walk through again and again.
        gc.set_threshold(50_000)
        try:
            return super().main(*args, **settings)
        except OSError as error:
            _flush_or_drop_output()
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            place = error.filename or ("cannot write the output" if is_full else "input or output failed")
            with suppress(OSError):
                _show_error(f"{place}: {error.strerror or error}")
            sys.exit(2)

    def invoke(self, ctx: click.Context) -> Any:
        from .stopping import Stopped, stop_on_signals

        try:
            with stop_on_signals(), warnings.catch_warnings():
                warnings.showwarning = _show_warning
                warnings.filterwarnings("default", category=UserWarning, module="fecgen")
                return super().invoke(ctx)
        except Stopped as stop:
            if stop.number == signal.SIGINT:
                click.echo("\ninterrupted", err=True)
            sys.exit(128 + stop.number)
        except click.UsageError as error:
            if "unexpected extra argument" in error.message:
                hint = "A code with braces or spaces needs quotes."
                raise click.UsageError(f"{error.message}. {hint}", error.ctx) from None
            raise
        except Exception as error:
            from fecgen.model import FecgenError

            if not isinstance(error, FecgenError):
                raise
            _show_error(error)
            sys.exit(error.exit_status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="fecgen")
def main() -> None:
    """Name an error-correcting code, get verified Verilog.

    CODE is a preset (dvb), a preset with changes (dvb:first_root=1), or family:key=value,... (rs:n=255,k=223).

    Exit status: 0 done, 1 a check failed or data was uncorrectable, 2 bad input, 3 a tool is missing or broke.
    """
