import shutil

import pandas as pd
import pytest

import calib

SERIES = calib.datasets() / "series"


@pytest.fixture(scope="session")
def truths():
    return pd.read_csv(SERIES / "truths.csv", comment="#", index_col="case")


@pytest.fixture
def quick(truths):
    """A bundled run in which only a and J2 are left to fit."""

    def make(name, **parameters):
        held = truths.loc[name, ["J1", "t0", "TC", "TF", "C1"]].to_dict()
        return calib.load_case(SERIES / f"{name}.toml").replace(parameters=held | parameters)

    return make


@pytest.fixture
def copy_case(truths):
    """Writes such a run to a path, with its record beside it."""

    def copy(name, path):
        text = (SERIES / f"{name}.toml").read_text(encoding="utf-8")
        for key in ("J1", "t0", "TC", "TF", "C1"):
            text = text.replace(f'{key} = "fit"', f"{key} = {truths.loc[name, key]}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        shutil.copy(SERIES / f"{name}.csv", path.parent)
        return path

    return copy


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than these small fits."""
    monkeypatch.setattr("calib.output.campaign.save_campaign", lambda *_: None)
