"""What a paper takes as it is: parameters.tex and methods.md."""

from pathlib import Path

TABLES, METHODS = "parameters.tex", "methods.md"


def write_paper(folder: Path, tables: str, methods: str) -> None:
    """Straight into a staging folder."""
    for name, text in ((TABLES, tables), (METHODS, methods)):
        (folder / name).write_text(text, encoding="utf-8", errors="replace", newline="\n")
