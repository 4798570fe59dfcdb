"""Who is shown progress, and who is not."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import calib
from calib.core import working

SHOW_CURSOR = "\x1b[?25h"


class Screen(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def terminal(monkeypatch):
    """To call within the test, since pytest sets its own standard error as the test starts."""

    def attach():
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(sys, "stderr", screen := Screen())
        return screen

    return attach


def count(shown=None):
    with working("Outer", shown), working("Inner") as task:
        return sum(task.each([1, 2, 3]))


def test_a_terminal_shows_a_fit_unless_told_not_to(terminal, lab_problem):
    screen = terminal()
    calib.fit(lab_problem, progress=False), count(shown=False)
    assert not screen.getvalue()
    calib.fit(lab_problem)
    assert "Fitting" in screen.getvalue()


def test_a_thread_shows_nothing(terminal):
    screen = terminal()
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(count).result() == 6 and not screen.getvalue()


def test_an_interrupt_gives_the_terminal_back(terminal):
    screen = terminal()
    with pytest.raises(KeyboardInterrupt), working("Outer"), working("Inner"):
        raise KeyboardInterrupt
    assert sys.stderr is screen and SHOW_CURSOR in screen.getvalue().rpartition("Inner")[2]


def test_a_notebook_gets_one_line_which_is_then_emptied(monkeypatch):
    shown = []
    output = SimpleNamespace(update=lambda forms, raw: shown.append(forms))
    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    )
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: output))
    count()
    assert '<progress value="0" max="3"></progress> Outer › Inner 0 of 3' in [f["text/html"] for f in shown]
    assert not any(shown[-1].values())


def test_a_pipe_gets_lines_only_when_they_are_asked_for(lab_problem, capsys):
    calib.sample(lab_problem, max_steps=10)
    assert not capsys.readouterr().err
    calib.sample(lab_problem, max_steps=10, progress=True)
    assert capsys.readouterr().err == "Sampling: 10 of 10\n"


def test_silence_imports_no_display():
    script = "import sys, calib.core\nwith calib.core.working('Fitting'): print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"rich", "IPython", "calib.core.displays"} & set(run.stdout.split()) and not run.stderr


def test_a_notebook_shows_a_line_for_an_interrupt():
    with pytest.raises(KeyboardInterrupt) as stopped, working("Fitting"):
        raise KeyboardInterrupt
    stopped.value.add_note("Run it again to resume.")
    assert stopped.value._render_traceback_() == ["Stopped.", "Run it again to resume."]
