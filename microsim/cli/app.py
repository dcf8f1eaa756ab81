"""The `microsim` command. Every module in `commands` adds one subcommand, named after it."""

import atexit
import gc
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from ..version import __version__
from . import commands
from .errors import is_unwritten, report, say
from .option_groups import flattened

FIRST = ("models", "run", "check", "trace")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"microsim {__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    """The Typer application."""
    # Rich's help pages would double the time that --help takes.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )

    @app.callback()
    def microsim(
        version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_show_version, is_eager=True, help="Show the version."
            ),
        ] = False,
    ) -> None:
        """Decide whether screening and prevention are worth their cost."""

    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [*FIRST, *(name for name in names if name not in FIRST)]:
        command = import_module(f"{commands.__name__}.{name}").command
        app.command(name.replace("_", "-"))(_guarded(flattened(command)))
    return app


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**options: Any) -> None:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: say(f"Note: {message}")
                try:
                    command(**options)
                except typer.Exit:
                    sys.stdout.flush()
                    raise
                sys.stdout.flush()  # or a failure to write would come as Python stops
        except KeyboardInterrupt:
            say("\nStopped.")
            os._exit(130)  # without waiting for a thread that is compiling or simulating
        except (typer.Exit, typer.BadParameter):
            raise
        except BaseException as error:  # even a model's sys.exit(1) must not read as a verdict
            status = report(error)
            if is_unwritten(error):
                os._exit(status)  # Python would try to write the rest, and complain
            raise typer.Exit(status) from None

    return guarded


def main() -> None:
    """Run the command line."""
    gc.set_threshold(100_000)  # imports and tables make many lasting objects and few cycles
    atexit.register(gc.freeze)  # or Python would search them all for cycles as it stops
    sys.stdout = sys.stdout or io.StringIO()  # it is None if it was closed
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old console must not choke on € or ±
            stream.reconfigure(errors="replace")
    try:
        build_app()(prog_name="microsim")
    except Exception as error:  # a broken installation
        sys.exit(report(error))
