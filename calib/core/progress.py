"""How far a long call has come. It is shown to a person at a terminal or a notebook, and to nobody else."""

import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


class Display:
    """Takes news of the tasks under way, and shows none of it. Those of `displays` do."""

    def begin(self, task: "Task") -> None:
        """A task has started, within any that have not ended."""

    def update(self, task: "Task") -> None:
        """A task has come further."""

    def end(self, task: "Task") -> None:
        """The innermost task is over."""

    def say(self, line: str) -> None:
        """Something has happened that is worth a line in a log."""

    def close(self) -> None:
        """Clear away whatever is left."""


@dataclass(eq=False)
class Task:
    """A piece of work, of which `done` parts in `total` are behind. Many have no known total."""

    label: str
    display: Display
    total: int | None = None
    done: int = 0

    def reach(self, done: int, total: int | None = None) -> None:
        self.done, self.total = done, total or self.total
        self.display.update(self)

    def each(self, items: Sequence[T]) -> Iterator[T]:
        """The items, counted as the caller finishes with each."""
        for done, item in enumerate(items):
            self.reach(done, len(items))
            yield item


_display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def working(label: str, shown: bool | None = None) -> Iterator[Task]:
    """Show a task while the block, or the decorated function, runs.

    `shown` is a public function's `progress`, and holds for all the tasks within. None leaves it to the
    enclosing task or, where there is none, to whether a person is watching.
    """
    with ExitStack() as stack:
        display = _display.get()
        if display is None or shown is False or (shown and type(display) is Display):
            display = _open(shown)
            stack.callback(display.close)
            stack.callback(_display.reset, _display.set(display))
        task = Task(label, display)
        display.begin(task)
        stack.callback(display.end, task)
        try:
            yield task
        except KeyboardInterrupt as stop:
            _shorten(stop)
            raise


def _shorten(stop: KeyboardInterrupt) -> None:
    """IPython shows these lines in place of a traceback. A note says how to resume."""
    stop._render_traceback_ = lambda: ["Stopped.", *getattr(stop, "__notes__", [])[-1:]]  # type: ignore[attr-defined]


def _open(shown: bool | None) -> Display:
    if shown is None:
        shown = not _in_worker() and (_in_notebook() or _in_terminal())
    if not shown:
        return Display()
    from calib.core import displays

    return (
        displays.Notebook() if _in_notebook() else displays.Terminal() if _in_terminal() else displays.Log()
    )


def _in_worker() -> bool:
    """Several workers would draw over each other. A module that nobody has imported cannot have made one."""
    processes = sys.modules.get("multiprocessing")
    return threading.current_thread() is not threading.main_thread() or bool(
        processes and processes.parent_process()
    )


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython and hasattr(ipython.get_ipython(), "kernel"))


def _in_terminal() -> bool:
    isatty = getattr(sys.stderr, "isatty", None)  # pythonw has no standard error
    return bool(isatty and isatty()) and os.environ.get("TERM") != "dumb"
