"""Campaigns whose runs include one rig file."""

import pytest

import calib
from calib.campaigns.runs import gather

RECORD = '[record]\nfile = "hdpe-24C-low.csv"\ntime = "time"\n'


@pytest.fixture
def folder(copy_case, tmp_path):
    rig = copy_case("hdpe-24C-low", tmp_path / "rig.toml")
    text = rig.read_text(encoding="utf-8").replace(RECORD, "").replace("[model]", "[model]\nreaches = 16")
    rig.write_text(text, encoding="utf-8")
    (tmp_path / "one.toml").write_text(f'include = "rig.toml"\n{RECORD}')
    (tmp_path / "two.toml").write_text('include = "one.toml"\nparameters.f = 0.041')
    return tmp_path


def test_the_rig_is_no_run_and_a_change_to_it_refits_them_all(folder, no_report):
    def campaign(jobs):
        return calib.campaign(str(folder / "*.toml"), folder / "out", jobs=jobs)

    first = campaign(2)
    assert list(first.results) == ["one", "two"] and not first.failures
    assert folder / "rig.toml" in first.results["two"].case.inputs
    assert all(run.reused for run in campaign(1).runs)
    rig = folder / "rig.toml"
    rig.write_bytes(rig.read_bytes().replace(b'"3 mm"', b'"3.1 mm"'))
    assert not any(run.reused for run in campaign(1).runs)
    rig.unlink()
    assert calib.load_result(folder / "out/two").case.pipe.thickness.value == pytest.approx(0.0031)


def test_a_broken_rig_is_the_reason_of_each_run(folder):
    (folder / "rig.toml").write_text("length = 3 m")
    runs = gather(sorted(folder.glob("*.toml")), (), ())
    assert [run.name for run in runs] == ["one", "two"]
    assert all("rig.toml: this is not" in run.reason and folder / "rig.toml" in run.inputs for run in runs)
