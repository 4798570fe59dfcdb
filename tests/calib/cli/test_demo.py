"""tests/test_install.py runs the whole demo, from a wheel."""

import pytest
from typer.testing import CliRunner

from calib.cli import app


@pytest.mark.parametrize("name", ["case.toml", "record.csv"])
def test_the_demo_never_overwrites_the_users_own_files(tmp_path, name):
    (tmp_path / name).write_text("mine")
    run = CliRunner().invoke(app, ["demo", "--out", str(tmp_path)])
    assert run.exit_code == 2
    assert name in run.stderr and "--out" in run.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}
