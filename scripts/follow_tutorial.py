"""Do what docs/tutorial.md says, and keep the figures that come of it as the page's pictures.

python scripts/follow_tutorial.py

The picture of the report needs Chromium.
"""

import os
import re
import runpy
import shlex
import shutil
import tempfile
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path

from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from calib.cli import app

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "tutorial.md"
CASE = "run-20C.toml"  # which the page's diffs change
PICTURES = {
    "tutorial-record.png": "record.png",
    "tutorial-fit.png": "paper/fit.png",
    "tutorial-residuals.png": "results/run-20C/residuals.png",
    "tutorial-laws.png": "series/pipe-laws.png",
}


@dataclass
class Reader:
    """One who follows the page, and what they have at its end."""

    folder: Path = Path()
    # The case as `init` wrote it, before any edit.
    unedited: str = ""
    # What the last command printed, and the same beside each text block that quotes it.
    printed: str = ""
    quotes: list[tuple[str, str]] = field(default_factory=list)
    names: dict = field(default_factory=dict)

    def sh(self, block: str) -> None:
        for line in block.splitlines():
            match shlex.split(line, comments=True):
                case ["cp", "-r", source, target]:
                    shutil.copytree(ROOT / source, target)
                case ["cd", folder]:
                    os.chdir(folder)
                case ["calib", *words]:
                    outcome = CliRunner().invoke(app, words, catch_exceptions=False)
                    if outcome.exit_code:
                        raise RuntimeError(f"{line}: {outcome.output}")
                    self.printed = outcome.output
                case _:
                    raise ValueError(f"The tutorial has a command that this script does not know: {line}")

    def diff(self, block: str) -> None:
        """A line is sought from the one before it on, and without its comment."""
        text = Path(CASE).read_text(encoding="utf-8")
        self.unedited = self.unedited or text
        lines, at = text.splitlines(), 0
        for sign, line in ((line[0], line[1:]) for line in block.splitlines() if line):
            if sign == "+":
                lines.insert(at, line)
            else:
                at = [old.partition("#")[0].strip() for old in lines].index(line, at)
            if sign == "-":
                del lines[at]
            else:
                at += 1
        Path(CASE).write_text("\n".join(lines) + "\n", encoding="utf-8")

    def toml(self, block: str) -> None:
        Path(block.splitlines()[0].removeprefix("# ")).write_text(block, encoding="utf-8")

    def python(self, block: str) -> None:
        Path("example.py").write_text(block, encoding="utf-8")
        self.names = runpy.run_path("example.py", self.names)

    def text(self, block: str) -> None:
        self.quotes.append((block, self.printed))


def follow(folder: Path) -> Reader:
    """Take each fenced block of the page in turn, starting in an empty folder."""
    reader = Reader()
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    with chdir(folder):
        for language, block in blocks:
            getattr(reader, language)(block)
        reader.folder = Path.cwd()
    return reader


def photograph(report: Path, picture: Path) -> None:
    """The report down to the end of its first trace."""
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 1015})
        page.goto(report.as_uri())
        page.screenshot(path=picture)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        reader = follow(Path(folder))
        for name, made in PICTURES.items():
            shutil.copyfile(reader.folder / made, PAGE.parent / "images" / name)
        photograph(reader.folder / "results/run-20C/report.html", PAGE.parent / "images" / "report.png")


if __name__ == "__main__":
    main()
