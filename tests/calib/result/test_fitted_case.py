"""Simulating a result's fitted case gives its fitted traces."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import calib
from calib.case.law import TemperatureLaw
from calib.case.material import Material, specimen_of

WALL = {"thickness": 0.003, "poisson": 0.46, "a": 413, "f": 0.04, "J1": 1.5e-10, "tau1": 0.05}
UNMOVED = dict.fromkeys(("a", "f", "J1", "tau1", "J2", "tau2"))
NO_ELEMENTS = dict.fromkeys(("J1", "tau1", "J2", "tau2"))
LINE = {
    "pipe": None,
    "pipes": [
        {"name": "up", "length": 13, "diameter": 0.02} | WALL,
        {"name": "down", "like": "up", "length": 22.1},
    ],
    "devices": [{"name": "hole", "kind": "leak", "position": 26, "area": 1e-6}],
    "parameters": UNMOVED,
}


@pytest.fixture(scope="module")
def small(rig, recorded):
    def build(positions=(35.1, 17.55), **tables):
        case = rig(positions, direct=True).replace(**tables)
        return recorded(case, duration=1.0, rate=300).replace(model={"reaches": 16})

    return build


def quick_fit(case):
    """With no audit, which takes most of a small fit's time."""
    return calib.fit(calib.Problem(replace(calib.Problem(case).solution, thorough=False)))


def misfit_of(result, **times):
    """The largest difference, in m, between the simulated traces and the fitted ones."""
    case = result.fitted_case
    assert all(setting.held or setting.from_lead_in for setting in case.settings().values())
    frame = calib.simulate(case, **times)
    return max(np.abs(frame[name].to_numpy() - t.fitted.value).max() for name, t in result.traces.items())


def test_on_the_grid_that_the_fit_chose(lab_fit, lab_posterior):
    assert lab_fit.case.model.reaches is None
    assert misfit_of(lab_fit) < 1e-9 and misfit_of(lab_posterior) < 1e-9


@pytest.mark.parametrize(
    "settings",
    [
        {"length": {"value": 35.1, "sd": 0.5}, "position2": {"value": 17.5, "sd": 0.2}, "a": "fit"},
        {"length": {"value": 35.1, "sd": 0.5}, "a": 420},
        {"thickness": {"value": 0.003, "sd": 1e-4}, "Q0": "fit", "t0": "fit"},
        {"gain1": "fit", "offset2": "fit"},
        {"J3": "fit", "tau3": 2.0, "J2": 9e-10},
    ],
    ids=["sizes", "a shorter pipe", "flow and time", "sensors", "on a bound"],
)
def test_whatever_was_fitted(small, settings):
    assert misfit_of(quick_fit(small().with_settings(settings))) < 1e-6


@pytest.mark.parametrize("creep", ["spectrum", "power-law"])
def test_a_broad_wall(small, creep):
    assert misfit_of(quick_fit(small().replace(pipe={"creep": creep}, parameters=NO_ELEMENTS))) < 1e-6


def test_a_line_with_a_device(small):
    sought = {"up.a": "fit", "hole.area": "fit", "down.length": {"value": 22.1, "sd": 0.3}}
    assert misfit_of(quick_fit(small(**LINE).with_settings(sought))) < 1e-9


def test_a_line_whose_joint_is_sought(small):
    up, down = LINE["pipes"]
    pipes = [up | {"length": "fit"}, {"name": "down", "like": "up", "a": 600}]
    case = small(**LINE | {"pipes": [up, down | {"a": 600}]})
    case = case.replace(pipes=pipes, parameters={"total_length": {"value": 35.1, "sd": 0.2}})
    assert misfit_of(quick_fit(case)) < 1e-9


def test_a_measured_valve_and_cavities(small):
    case = small(model={"cavities": "gas"}, fluid={"vapour_pressure": 2300}, parameters={"H0": 40})
    record = case.record.data.assign(stem=np.interp(case.record.data.index, [0.2, 0.23], [1, 0]))
    changes = {
        "record": {"data": record, "valve": "stem"},
        "parameters": {"t0": None, "TF": None, "a": "fit"},
    }
    assert misfit_of(quick_fit(case.replace(model={"valve": "measured"}, **changes))) < 1e-6


def test_auto_friction_stays_as_the_fit_chose_it(small):
    oil = small(fluid={"kinematic_viscosity": 1e-4}).replace(model={"friction": "auto"})
    result = quick_fit(oil.with_settings({"Q0": "fit"}))
    assert result.fitted_case.unsteady_friction == "zielke" and misfit_of(result) < 1e-9


@pytest.mark.parametrize("offset", [None, "lead-in"])
def test_a_measured_inlet(small, offset):
    case = small((35.1, 8.0)).replace(model={"upstream": "measured"}).with_settings({"a": "fit"})
    assert misfit_of(quick_fit(case.with_settings({"offset2": offset} if offset else {}))) < 1e-9


def test_a_lead_in_offset_outlives_the_record(small, tmp_path):
    case = small()
    case = case.replace(record={"data": case.record.data - [0.0, 7.0]})
    result = quick_fit(case.with_settings({"a": "fit", "offset2": "lead-in"}))
    assert result.fitted_case.settings()["offset2"].value == pytest.approx(-7, abs=0.3)
    reopened = calib.load_result(result.save(tmp_path, report=False))
    assert misfit_of(reopened, duration=1.0, rate=300) < 1e-9
    with pytest.raises(calib.InputError, match=r"earlier release.*Fit again"):
        _ = replace(result, details={}).fitted_case


def test_f_from_the_lead_in_is_held_as_found(small):
    result = quick_fit(small().with_settings({"a": "fit", "f": "lead-in"}))
    assert result.fitted_case.parameters["f"].value == result.best["f"]
    after = result.traces["h1"].fitted.x > 0.2
    assert calib.simulate(result.fitted_case).h1[after].to_numpy() == pytest.approx(
        result.traces["h1"].fitted.value[after]
    )


def test_a_material_file_is_no_longer_needed(small, tmp_path):
    case = small().replace(fluid={"temperature": 300.0, "density": None, "bulk_modulus": None})
    ends = {"a": (420, 400), "E0": (1.4e9, 1.2e9), "J1": (4e-10, 8e-10), "tau1": (0.1, 0.1)}
    laws = {
        n: TemperatureLaw(kind="linear", temperatures=(293.15, 313.15), values=v) for n, v in ends.items()
    }
    file = tmp_path / "PE.material.json"
    file.write_text(Material(name="PE", specimen=specimen_of(case, case.pipe), laws=laws).model_dump_json())
    result = quick_fit(case.replace(pipe={"material": file}, parameters=UNMOVED | {"TF": "fit"}))
    file.unlink()
    assert misfit_of(result) < 1e-9


def test_a_refined_result_has_what_was_added(small):
    case = small()
    case = case.replace(record={"data": case.record.data + np.array([0.0, 5.0])}, parameters={"a": "fit"})
    result = calib.fit(case, refine=True)
    assert result.details["refinement"] and misfit_of(result) < 1e-9


def test_peaks_come_back(rig):
    case = rig((35.1,), direct=True, t0=None, a="fit").replace(model={"reaches": 16})
    rows = [{"peak": 150, "number": 1, "sd": 5}, {"period": 0.37, "number": 1, "sd": 0.002}]
    result = quick_fit(case.replace(measurements=rows))
    highest = calib.simulate(result.fitted_case).h1.max()
    assert highest == pytest.approx(result.traces["peak"].fitted.value[0], rel=2e-3)


@pytest.mark.parametrize("file", ["wave-speed/lined-tunnel.toml", "bed/gradients.toml"])
def test_a_wall_or_a_bed_is_held_too(file):
    case = calib.load_case(calib.datasets() / file)
    if not case.measurements:
        case = case.replace(measurements=[{"a": 1300, "sd": 10}])
    result = calib.fit(case)
    assert {name: s.value for name, s in result.fitted_case.settings().items()}.items() >= result.best.items()


def test_a_result_of_the_first_release():
    result = calib.load_result(Path(__file__).with_name("format-1"))
    held = result.fitted_case.settings()
    assert result.names and all(held[name].value == result.best[name] for name in result.names)
