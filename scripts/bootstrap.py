"""Set up a local environment, with nothing but Python installed.

python scripts/bootstrap.py demo    install into .venv and run the demo
python scripts/bootstrap.py check   install with the tools, then run ruff, mypy, import-linter and the tests
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CHECKS = (
    ("ruff", "check"),
    ("ruff", "format", "--check"),
    ("mypy",),
    ("lint-imports",),
    ("pytest", "-n", "auto"),
)


def succeeds(program: Path, *arguments: str) -> bool:
    print("\n>", program.stem, *arguments, flush=True)
    return subprocess.run([str(program), *arguments], cwd=ROOT).returncode == 0


def has_pip() -> bool:
    """False too for an environment that was interrupted while it was being made."""
    probe = [str(PYTHON), "-c", "import pip"]
    return PYTHON.exists() and subprocess.run(probe, capture_output=True).returncode == 0


def install(target: str) -> None:
    print("Installing into .venv. The first time takes a few minutes.")
    if not has_pip():
        if not succeeds(Path(sys.executable), "-m", "venv", str(VENV)):
            sys.exit(f"{VENV} could not be made. On Debian or Ubuntu, install python3-venv first.")
        # This may fail: an old pip works too, in twice the time.
        succeeds(PYTHON, "-m", "pip", "install", "-q", "--upgrade", "pip")
    if not succeeds(PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", target):
        sys.exit(f"The installation failed. Check the network, or delete {VENV} and try again.")


def demo() -> None:
    install(".")
    if not succeeds(PYTHON, "-m", "calib", "demo"):
        sys.exit(1)
    activate = VENV / "Scripts" / "activate" if os.name == "nt" else f"source {VENV / 'bin' / 'activate'}"
    print(f"\nTo have the calib command in this terminal, run: {activate}")


def check() -> None:
    install(".[dev]")
    failed = [" ".join((tool, *rest)) for tool, *rest in CHECKS if not succeeds(PYTHON.parent / tool, *rest)]
    if failed:
        sys.exit("\nFailed: " + ", ".join(failed))
    print("\nAll checks passed.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    jobs = {"demo": demo, "check": check}
    parser.add_argument("job", choices=jobs)
    job = jobs[parser.parse_args().job]
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"hammer-calib needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    job()
