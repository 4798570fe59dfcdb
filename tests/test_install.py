import json
import os
import re
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def python(*arguments, cwd, **environment):
    environment = os.environ | {"PYTHONUTF8": "1"} | environment
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A wheel, unpacked as an installer would."""
    folder = tmp_path_factory.mktemp("wheel")
    build = python("-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    assert build.returncode == 0, build.stderr
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_carries_the_data_under_a_name_of_ours(site):
    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}

    (metadata,) = site.glob("*.dist-info")
    assert {path.name for path in site.iterdir()} == {"calib", "models", "hammer_calib_data", metadata.name}
    assert files(site / "hammer_calib_data") == files(ROOT / "datasets")
    assert "calib = calib.cli:main" in (metadata / "entry_points.txt").read_text()


def test_mypy_catches_a_wrong_call_from_outside(site, tmp_path):
    assert (site / "calib" / "py.typed").exists() and (site / "models" / "py.typed").exists()
    # An environment with this package alone, so that mypy has no libraries to read.
    venv.create(tmp_path / "env", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "env", "platbase": tmp_path / "env"})
    Path(paths["purelib"], "site.pth").write_text(str(site), encoding="utf-8")
    calls = ['fit("a.toml", method="staged").names', 'fit("a.toml", method=3)', 'fit("a.toml").nmaes']
    (tmp_path / "user.py").write_text("import calib\n" + "".join(f"calib.{call}\n" for call in calls))
    executable = Path(paths["scripts"], "python.exe" if os.name == "nt" else "python")
    run = python("-m", "mypy", "--strict", "--python-executable", executable, "user.py", cwd=tmp_path)
    errors = re.findall(r"^user\.py:(\d+): error: .*\[(.*)\]$", run.stdout, re.MULTILINE)
    assert errors == [("3", "arg-type"), ("4", "attr-defined")], run.stdout + run.stderr


@pytest.mark.slow
def test_the_demo_runs_from_the_wheel_in_another_folder(site, tmp_path):
    where = python("-c", "import calib; print(calib.datasets())", cwd=tmp_path, PYTHONPATH=str(site))
    assert Path(where.stdout.strip()).samefile(site / "hammer_calib_data")

    run = python("-m", "calib", "demo", cwd=tmp_path, PYTHONPATH=str(site))
    assert run.returncode == 0, run.stderr
    assert "truth" in run.stdout and "synthetic" in run.stdout
    assert "warning" not in (run.stdout + run.stderr).lower()

    folder = tmp_path / "calib-demo"
    assert {"report.html", "corner.png", "chain.npz", "case.toml", "record.csv"} < {
        p.name for p in folder.iterdir()
    }
    result = json.loads((folder / "result.json").read_bytes())
    assert result["posterior"]["converged"] and result["warnings"] == []
    assert Path(result["case"]["record"]["file"]).samefile(folder / "record.csv")
    for name in ("a", "J1", "J2", "TC", "TF", "C1"):
        low, high = result["parameters"][name]["interval"]
        assert low < result["details"]["truth"][name] < high, name


def test_a_users_models_py_gets_a_plain_message(tmp_path):
    (tmp_path / "models.py").write_text("class Pump: ...\n")
    last_line = python("-c", "import calib", cwd=tmp_path).stderr.splitlines()[-1]
    assert "models.py" in last_line and "Rename yours" in last_line
