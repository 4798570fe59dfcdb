import json
from pathlib import Path

import pandas as pd
import pytest

import calib
from calib.core.folder import check_writable, staging
from calib.output.simulation import write_simulation


def run(folder, files, **options):
    with staging(folder, **options) as stage:
        for name, text in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("[!.]*") if p.is_file()}


def test_a_failed_run_leaves_the_earlier_one_whole(tmp_path):
    run(tmp_path, {"result.json": "old", "fit.csv": "old"})
    before = sorted(tmp_path.iterdir())
    with pytest.raises(KeyboardInterrupt), staging(tmp_path) as stage:
        (stage / "fit.csv").write_text("new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"result.json": "old", "fit.csv": "old"}
    assert sorted(tmp_path.iterdir()) == before


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), staging(tmp_path / "out"):
        raise ZeroDivisionError
    assert list(tmp_path.iterdir()) == []


def test_result_json_arrives_last(tmp_path, monkeypatch):
    moved, move = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda self, target: moved.append(target.name) or move(self, target))
    run(tmp_path, dict.fromkeys(["a.png", "result.json", "z.png", "sub/b.png"], ""))
    assert [name for name in moved if not name.startswith(".")][-1] == "result.json"


def test_only_our_own_unchanged_files_are_removed(tmp_path):
    run(tmp_path, {"result.json": "1", "corner.png": "ours", "corner.svg": "ours", "used.csv": "ours"})
    run(tmp_path, {"inspect.png": "another job's"}, job="inspect")
    (tmp_path / "corner.svg").write_text("retouched")
    (tmp_path / "chain.npz").write_text("the user's")
    run(tmp_path, {"result.json": "2"}, inputs=[tmp_path / "used.csv"])
    assert set(contents(tmp_path)) == {"result.json", "corner.svg", "chain.npz", "inspect.png", "used.csv"}


def test_lasting_files_outlive_the_runs_that_do_not_write_them(tmp_path):
    run(tmp_path, {"material-a.json": "1", "a.png": "1"}, lasting=["material-*.json"])
    run(tmp_path, {"material-b.json": "2"}, lasting=["material-*.json"])
    assert contents(tmp_path) == {"material-a.json": "1", "material-b.json": "2"}
    assert set(json.loads((tmp_path / ".calib-fit").read_text())) == set(contents(tmp_path))


def test_a_users_own_or_retouched_file_is_kept_under_another_name(tmp_path):
    (tmp_path / "valve.png").write_text("photo")
    with pytest.warns(UserWarning, match=r"kept as valve\.kept-1\.png"):
        run(tmp_path, {"valve.png": "1", "fit.png": "1"})
    (tmp_path / "valve.png").write_text("retouched")
    with pytest.warns(UserWarning, match=r"kept as valve\.kept-2\.png"):
        run(tmp_path, {"valve.png": "2", "fit.png": "2"})
    run(tmp_path, {"valve.png": "3", "fit.png": "3"})
    kept = {"valve.kept-1.png": "photo", "valve.kept-2.png": "retouched"}
    assert contents(tmp_path) == kept | {"valve.png": "3", "fit.png": "3"}


def test_a_single_output_replaces_only_its_own_file(tmp_path):
    (tmp_path / "a.csv").write_text("measured")
    with pytest.warns(UserWarning, match="kept as") as warned:
        for name, head in (("a.csv", 1), ("b.csv", 2), ("a.csv", 3)):
            write_simulation(pd.DataFrame({"p": [head]}), tmp_path / name)
    assert len(warned) == 1
    assert contents(tmp_path) == {"a.kept-1.csv": "measured", "a.csv": ",p\n0,3\n", "b.csv": ",p\n0,2\n"}


@pytest.mark.parametrize("locked", ["corner.png", "fit.csv", "result.json"])
def test_one_locked_file_changes_nothing_and_loses_nothing(tmp_path, monkeypatch, locked):
    def refusing(action):
        def act(*paths, **options):
            if tmp_path / locked in paths:
                raise PermissionError(13, "Access is denied")
            return action(*paths, **options)

        return act

    run(tmp_path, dict.fromkeys(["a.png", "corner.png", "fit.csv", "result.json"], "old"))
    (tmp_path / "a.png").write_text("retouched")
    before, ledger = contents(tmp_path), (tmp_path / ".calib-fit").read_text()
    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    new = dict.fromkeys(["a.png", "b.png", "fit.csv", "result.json"], "new")
    with pytest.raises(calib.InputError, match=rf"{locked} cannot be replaced.*unsaved-1.*close it"):
        run(tmp_path, new)
    assert contents(tmp_path) == before | {f"unsaved-1/{name}": "new" for name in new}
    assert (tmp_path / ".calib-fit").read_text() == ledger


def test_a_ledger_cannot_reach_outside_its_folder(tmp_path):
    run(tmp_path / "out", {"a": "same"})
    (tmp_path / "a").write_text("same")
    ledger = tmp_path / "out" / ".calib-fit"
    ledger.write_text(json.dumps({"../a": json.loads(ledger.read_text())["a"]}))
    run(tmp_path / "out", {"b": ""})
    assert (tmp_path / "a").exists()


def test_nothing_moves_if_one_file_is_an_input(tmp_path):
    (tmp_path / "fit.csv").write_text("record")
    with pytest.raises(calib.InputError, match="is an input"):
        run(tmp_path, {"a.png": "", "fit.csv": "new"}, inputs=[tmp_path / "fit.csv"])
    assert contents(tmp_path) == {"fit.csv": "record"}


def test_the_early_check_names_what_is_in_the_way(tmp_path):
    check_writable(tmp_path / "new" / "deep")
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "file").touch()
    (tmp_path / "report.html").mkdir()
    with pytest.raises(calib.InputError, match="is a file"):
        check_writable(tmp_path / "file" / "out")
    with pytest.raises(calib.InputError, match="is a folder"):
        check_writable(tmp_path, names=["report.html"])
