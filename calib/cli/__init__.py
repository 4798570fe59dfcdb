"""The `calib` command. Each module here parses, calls the public functions and prints."""

import functools
import gc
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

import typer

import calib
from calib.cli import process
from calib.cli.stopping import stopping_quietly

COMMANDS = (
    *("demo", "init", "inspect", "check", "fit", "simulate", "compare", "sensitivity", "repeats", "campaign"),
    *("modes", "convert", "wavespeed", "optimise", "bed"),
)
_CUT_SHORT = "a file that this run reads is empty or cut short. Copy the inputs again, or restore them."

app = typer.Typer(
    help="Wave speed, creep compliances and valve law from a water-hammer record, with uncertainty.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hammer-calib {calib.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def _reporting(command: Callable[..., None]) -> Callable[..., None]:
    """Turns our two kinds of error into a message and an exit status, and prints warnings plainly."""

    @functools.wraps(command)
    @stopping_quietly()
    def run(**arguments: Any) -> None:
        if sys.stderr.isatty():
            import_module("calib.cli.compiling").announce_compiling()
        with warnings.catch_warnings():
            # Unlike typer.echo, print passes through the progress bars, which then make room for the line.
            warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
            try:
                command(**arguments)
            except (calib.InputError, calib.FitError) as error:
                typer.echo(f"Error: {error}", err=True)
                raise typer.Exit(2 if isinstance(error, calib.InputError) else 1) from None
            except EOFError as error:  # typer would take it for a closed keyboard, and say only "Aborted!"
                typer.echo(f"Error: {_CUT_SHORT} ({error})", err=True)
                raise typer.Exit(2) from None

    return run


for _name in COMMANDS:
    app.command(_name)(_reporting(import_module(f"calib.cli.{_name}").command))


def main() -> None:
    process.take_over()
    try:
        app(prog_name="calib")
    finally:
        process.leave()
