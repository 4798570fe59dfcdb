"""Runs the examples of each page in order, in a fresh folder, as a reader would.

A toml block whose first line names a file is saved as that file. Shell lines that call `calib` must
succeed, and the Python blocks of a page share their names.
"""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import calib
from calib.cli import COMMANDS, app

ROOT = Path(__file__).resolve().parents[1]
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL, *sorted(ROOT.glob("datasets/**/README.md"))]


def _blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def _name(page):
    return page.relative_to(ROOT).as_posix()


# The tutorial has a test of its own.
@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if _blocks(p) and p.stem != "tutorial"], ids=_name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    names = {"calib": calib}
    for language, text in _blocks(page):
        assert language in ("sh", "python", "toml", "text")
        if language == "toml":
            tomllib.loads(text)
            if file := re.match(r"# (\S+\.toml)", text):
                Path(file[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            Path("example.py").write_text(text, encoding="utf-8")
            names = runpy.run_path("example.py", names)
        elif language == "sh":
            for line in re.findall(r"^calib (.*)", text, re.MULTILINE):
                outcome = CliRunner().invoke(app, shlex.split(line, comments=True), catch_exceptions=False)
                assert outcome.exit_code == 0, outcome.output


@pytest.mark.parametrize("page", PAGES, ids=_name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert not [page for page in MANUAL if f"]({_name(page)})" not in readme]


def test_the_manual_names_the_whole_interface():
    assert all(f"`{name}`" in (ROOT / "README.md").read_text(encoding="utf-8") for name in COMMANDS)
    guide = (ROOT / "docs/guides/python.md").read_text(encoding="utf-8")
    assert all(f"`{name}`" in guide for name in calib.__all__)
    assert all(callable(getattr(calib, name)) for name in calib.__all__)
