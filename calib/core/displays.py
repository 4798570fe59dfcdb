"""Showing progress on a terminal, in a notebook and in a log. The first two leave nothing behind."""

import html
import sys
import time
from importlib import import_module

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from calib.core.progress import Display, Task

_REDRAWS = 5  # in a second, at most


def _count(task: Task) -> str:
    return f"{task.done} of {task.total}" if task.total else ""


class Terminal(Display):
    """A bar for each task under way, on standard error."""

    def __init__(self) -> None:
        self._rows: dict[Task, TaskID] = {}
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(20),
            TextColumn("{task.fields[count]}"),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=_REDRAWS,
            redirect_stdout=False,  # which may be a pipe
        )

    def begin(self, task: Task) -> None:
        self._rows[task] = self._bars.add_task("  " * len(self._rows) + task.label, total=None, count="")
        self._bars.start()

    def update(self, task: Task) -> None:
        self._bars.update(self._rows[task], completed=task.done, total=task.total, count=_count(task))

    def end(self, task: Task) -> None:
        self._bars.remove_task(self._rows.pop(task))

    def close(self) -> None:
        self._bars.stop()


class Notebook(Display):
    """One line under the cell. It is plain HTML, since rich's bars would need the widgets extension."""

    def __init__(self) -> None:
        self._tasks: list[Task] = []
        self._output = import_module("IPython.display").display({"text/plain": ""}, raw=True, display_id=True)
        self._drawn = 0.0

    def begin(self, task: Task) -> None:
        self._tasks.append(task)
        self._draw()

    def update(self, task: Task) -> None:
        if not task.done or time.monotonic() - self._drawn > 1 / _REDRAWS:
            self._draw()

    def end(self, task: Task) -> None:
        self._tasks.remove(task)

    def close(self) -> None:
        self._output.update({"text/plain": "", "text/html": ""}, raw=True)

    def _draw(self) -> None:
        text = " › ".join(f"{task.label} {_count(task)}".strip() for task in self._tasks)
        share = next((f' value="{task.done}" max="{task.total}"' for task in self._tasks if task.total), "")
        bar = f"<progress{share}></progress> {html.escape(text)}"
        self._output.update({"text/plain": text, "text/html": bar}, raw=True)
        self._drawn = time.monotonic()


class Log(Display):
    """Plain lines, where progress was asked for and standard error is a file or a pipe."""

    def __init__(self) -> None:
        self._first: Task | None = None

    def begin(self, task: Task) -> None:
        self._first = self._first or task

    def update(self, task: Task) -> None:
        if task is self._first:
            self.say(f"{task.label}: {_count(task)}")

    def say(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)
