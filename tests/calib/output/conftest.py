from dataclasses import replace

import pandas as pd
import pytest

import calib


@pytest.fixture(scope="session")
def fitted():
    return calib.fit(calib.datasets() / "examples" / "hdpe" / "case.toml")


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The folder of a fit in bar, to a line with a device, whose names would all mean something as markup."""
    example = calib.datasets() / "examples" / "hdpe"
    names = {"p_valve": "p_1 & 50%", "p_middle": "[<b>压力</b>] *$x$* -- é\\ #{ (m)"}
    case = calib.load_case(example / "case.toml")
    case = case.replace(
        title="<script>alert(1)</script> \\input{x} ~ ^ 100% of a_b",
        record={"data": pd.read_csv(example / "record.csv", comment="#").rename(columns=names)},
        sensors=[sensor | {"column": names[sensor["column"]]} for sensor in case.to_dict()["sensors"]],
        devices=[{"name": "joint_1", "kind": "loss", "position": 20, "K": 0.001}],
    )
    return calib.fit(case).save(tmp_path_factory.mktemp("awkward"), pressure_unit="bar")


@pytest.fixture(scope="session")
def series(tmp_path_factory):
    """The folder of a campaign with many columns, in which J3 ends on its bound and one run fails."""
    folder, cases = tmp_path_factory.mktemp("series"), []
    for path in sorted((calib.datasets() / "series").glob("hdpe-*-low.toml")):
        elements = {"J3": {"max": "0.5 1/GPa"}, "tau3": 1e-2, "J4": "fit", "tau4": 2, "f": "fit", "Hv": "fit"}
        cases.append(calib.load_case(path).replace(parameters=elements, model={"reaches": 32}))
    calib.campaign([*cases, folder / "a & b_missing.toml"], folder, jobs=1, pressure_unit="kPa")
    return folder


@pytest.fixture(scope="session")
def bare(fitted):
    """A result with no figure, which is quick to save."""
    return replace(fitted, traces={}, curves={}, names=(), covariance=fitted.covariance[:0, :0])
