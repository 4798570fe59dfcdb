import subprocess
import sys

import pytest
from typer.testing import CliRunner

import calib
from calib.cli import app

HEAVY = {"emcee", "jinja2", "lmfit", "matplotlib", "numba", "numpy", "pandas", "pint", "pydantic", "scipy"}


@pytest.mark.parametrize(("option", "said"), [("--help", "simulate"), ("--version", calib.__version__)])
def test_help_and_version_load_no_heavy_library(option, said):
    command = [sys.executable, "-X", "importtime", "-m", "calib", option]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded and said in run.stdout
    assert not loaded & HEAVY


@pytest.mark.parametrize("command", app.registered_commands, ids=lambda command: command.name)
def test_each_command_explains_itself(command):
    run = CliRunner().invoke(app, [command.name, "--help"])
    assert run.exit_code == 0
    assert command.callback.__doc__.split()[0] in run.stdout
