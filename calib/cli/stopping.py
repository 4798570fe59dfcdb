"""Ending a command quietly on Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

STOPPED = 130  # as shells report a command that SIGINT ended
_AGAIN = 0.05  # s, after which an interrupt that was lost is raised again

_pressed = False


def take_over_interrupts() -> None:
    """For a process that is the command's own. One that was started with Ctrl-C ignored keeps it so."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
        sys.unraisablehook = _raise_again


def ignore_interrupts() -> None:
    """Once the command has ended, there is only a traceback to gain."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def stopping_quietly() -> Iterator[None]:
    """One line and the exit status. A call that can resume says how in a note on the interrupt."""
    try:
        yield
    except BaseException as error:
        # Compiled code turns an interrupt into an error of its own, such as an ImportError.
        if not (isinstance(error, KeyboardInterrupt) or _pressed):
            raise
        notes = getattr(error, "__notes__", []) if isinstance(error, KeyboardInterrupt) else []
        typer.echo(" ".join(["Stopped.", *notes[-1:]]), err=True)
        raise typer.Exit(STOPPED) from None


def _interrupt(*_: object) -> None:
    global _pressed
    _pressed = True
    # A second press must not cut short the tidying up after the first.
    if not isinstance(sys.exception(), KeyboardInterrupt | typer.Exit | SystemExit):
        raise KeyboardInterrupt


def _raise_again(lost: Any) -> None:
    """Python prints and then drops an exception in a callback, such as those of the compiler."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        threading.Timer(_AGAIN, signal.raise_signal, [signal.SIGINT]).start()
    elif not _pressed:
        sys.__unraisablehook__(lost)
