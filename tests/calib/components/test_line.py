"""Pipes in series and devices, from the case file to the result. The solver's own tests hold the physics."""

import json

import lmfit
import numpy as np
import pandas as pd
import pytest
from synthetic import noisy, to_fit

import calib

SURGE_SHARE = 0.002
LEAK = {"name": "hole", "kind": "leak", "position": 26, "area": "1.5 mm2"}
AIR = {"name": "bubble", "kind": "air", "position": 13, "volume": "8 mL"}
STEEL = {"name": "steel feed", "length": 10, "diameter": 0.025, "a": 1250}


@pytest.mark.parametrize("name", ["series-exact", "leak", "air", "vessel"])
def test_the_reference_lines_on_the_default_grid(shared, name):
    exact = pd.read_csv(shared / "lines" / name / "record.csv", index_col=0).to_numpy()
    found = calib.simulate(shared / "lines" / name / "case.toml").to_numpy()
    assert np.sqrt(np.mean((found - exact) ** 2, axis=0)).max() < SURGE_SHARE * (exact - exact[0]).max()


@pytest.mark.parametrize(
    ("name", "tolerances"),
    [
        ("series-exact", {"test.a": 0.005, "test.J1": 0.1, "test.J2": 0.02}),
        (
            "leak",
            {
                "main.a": 0.005,
                "main.J1": 0.1,
                "main.J2": 0.02,
                "hole.position": 2.717 / 162.6,
                "hole.area": 0.1,
            },
        ),
        (
            "air",
            {
                "main.a": 0.005,
                "main.J1": 0.1,
                "main.J2": 0.02,
                "bubble.position": 2.717 / 87.8,
                "bubble.volume": 0.1,
            },
        ),
    ],
)
def test_they_are_recovered_from_noisy_records(shared, name, tolerances):
    case = calib.load_case(shared / "lines" / name / "case.toml").replace(record={"time": None})
    record = noisy(pd.read_csv(case.record.file, index_col=0), 0, level=0.003)
    result = calib.fit(to_fit(case, record, [*tolerances, "t0", "TF"]))
    for key, tolerance in tolerances.items():
        assert result.best[key] == pytest.approx(case.settings()[key].value, rel=tolerance), key


def test_one_pipe_cut_into_three_gives_its_trace(quick, as_line):
    cut = as_line(
        {"name": "first", "length": 7.3},
        {"name": "second", "like": "first", "length": 11.11},
        {"name": "third", "like": "first"},
        total_length=35.1,
    )
    whole, parts = (calib.simulate(case, duration=2).to_numpy() for case in (quick, cut))
    assert parts == pytest.approx(whole, abs=1e-8)


def test_a_blocked_stretch_is_found(as_line, recovers):
    blocked = {"name": "block", "like": "up", "length": 4, "diameter": 0.014, "a": 480}
    line = as_line({"name": "up", "length": 13}, blocked, {"name": "down", "like": "up"}, total_length=35.1)
    result = recovers(line, ["up.a", "up.J2", "up.length", "block.length", "block.diameter"])
    assert result.parameters["down.length"].value == pytest.approx(18.1, abs=0.4)
    assert list(result.curves) == [
        "up.creep",
        "valve",
        "up.storage",
        "up.loss",
        "up.loss_tangent",
        "up.phase_speed",
    ]


@pytest.mark.parametrize(
    "devices",
    [
        [LEAK, AIR],
        [{"name": "strainer", "kind": "loss", "position": 12, "K": 150}],
        [{"name": "stub", "kind": "branch", "position": 22, "length": 7, "diameter": 0.016, "a": 600}],
    ],
)
def test_devices_are_found_on_one_pipe(quick, recovers, devices):
    sought = [f"{d['name']}.{key}" for d in devices for key in d if key not in ("name", "kind", "a")]
    recovers(quick.replace(devices=devices), ["a", *sought])


def test_two_leaks_are_listed_from_the_inlet(quick, recovers):
    first = LEAK | {"name": "first", "position": 15, "area": "5 mm2"}
    recovers(
        quick.replace(devices=[first, LEAK | {"area": "4 mm2"}]),
        ["first.position", "first.area", "hole.position", "hole.area"],
    )


def test_a_taper_s_far_bore_is_found(quick, recorded):
    case = recorded(quick.replace(pipe={"diameter_end": "14 mm"}), ["a"]).replace(
        pipe={"diameter_end": "fit"}
    )
    assert calib.fit(case).best["diameter_end"] == pytest.approx(0.014, rel=0.005)


def test_a_vessel_is_found(quick, recovers):
    vessel = quick.replace(model={"upstream": "vessel"}, parameters={"air_volume": "3 L", "shutoff": "1 bar"})
    recovers(vessel, ["a", "air_volume", "shutoff"])


def test_friction_upstream_of_a_leak_follows_the_larger_flow(quick, as_line):
    sensors = [{"column": str(x), "position": x, "unit": "m"} for x in (1, 11)]
    common = {"sensors": sensors, "parameters": {"up.f": None}}
    line = as_line({"name": "up", "length": 26}, {"name": "down", "like": "up", "length": 9.1})
    leaking = calib.simulate(line.replace(devices=[LEAK], **common), duration=0.1).iloc[0]
    head = 60 + 0.04 * 9.1 / 0.02 * (0.8 / 3600 / (np.pi * 1e-4)) ** 2 / (2 * 9.80665)
    common["parameters"]["Q0"] = 0.8 / 3600 + 1.5e-6 * np.sqrt(2 * 9.80665 * head)
    sound = calib.simulate(line.replace(**common), duration=0.1).iloc[0]
    assert np.diff(leaking) == pytest.approx(np.diff(sound), rel=1e-3)


def test_a_measured_inlet_leaves_out_what_lies_before_it(as_line):
    sensors = [{"column": f"p{x}", "position": x, "unit": "m"} for x in (14.5, 25, 35.1)]
    line = as_line(STEEL, {"name": "test", "length": 25.1}).replace(sensors=sensors, devices=[AIR])
    record = calib.simulate(line.replace(model={"reaches": 256}), duration=1, rate=2000)
    driven = line.replace(
        model={"upstream": "measured"}, record={"data": record}, parameters={"bubble.volume": 1e-3}
    )
    assert (calib.simulate(driven) - record).std().max() < 0.01 * np.ptp(record["p35.1"])


@pytest.fixture(scope="module")
def specimen(as_line, recorded):
    return recorded(as_line(STEEL, {"name": "test", "length": 25.1}), ["test.a", "test.J2"])


def test_a_line_is_sampled_saved_and_opened_again(specimen, tmp_path):
    result = calib.sample(specimen.replace(model={"reaches": 24}), seed=1)
    assert result.posterior["converged"] and result.best["test.a"] == pytest.approx(413, rel=0.005)
    loaded = calib.load_result(result.save(tmp_path))
    assert loaded.to_dict() == json.loads((tmp_path / "result.json").read_bytes())
    assert loaded.case.settings() == specimen.settings() and set(loaded.chain) == {"test.a", "test.J2"}
    assert "test.α = 1.124" in str(loaded) and (tmp_path / "creep.png").exists()


def test_lmfit_can_drive_a_line(specimen):
    problem = calib.Problem(specimen)
    parameters = problem.parameters
    parameters["test_a"].value *= 1.01
    found = problem.to_si(lmfit.minimize(problem.residual, parameters).params)
    assert found["test.a"] == pytest.approx(413, rel=0.003)


def test_the_residual_is_smooth_in_lengths_speeds_and_places(as_line, recorded):
    line = as_line(STEEL, {"name": "test", "length": 25.1}).replace(devices=[LEAK])
    valve = [{"column": "p3", "position": 35.1, "unit": "m"}]
    starts = {"test.length": {"start": 25.1}, "steel feed.a": {"start": 1250}, "hole.position": {"start": 26}}
    problem = calib.Problem(recorded(line.replace(sensors=valve), []).replace(parameters=starts))
    for index, name in enumerate(problem.names):
        # Across several reaches, and across the length at which the sensor is at the valve.
        scan = problem.start * np.where(np.arange(3) == index, np.linspace(0.96, 1.04, 161)[:, None], 1)
        steps = np.linalg.norm(np.diff(problem.misfit.residuals(scan), axis=0), axis=1)
        assert np.abs(np.diff(steps)).max() < 0.15 * steps.mean(), name


def test_a_closure_is_designed_over_a_line_s_calibration(specimen):
    case = specimen.replace(model={"reaches": 16})
    result = calib.fit(case)
    design = calib.optimise(case.replace(devices=[LEAK]), 0.2, result=result)
    assert design.to_dict()["duty"]["test.a"]["source"] == "calibration"
    sensors = [
        {"column": f"h{n}", "position": x, "unit": "m"} for n, x in enumerate(np.linspace(0, 35.1, 17))
    ]
    heads = calib.simulate(design.case.replace(sensors=sensors), duration=3, rate=2000).to_numpy()
    assert design.peak == pytest.approx(heads.max(), abs=0.1) and design.peak < design.linear.high.max()


def test_a_campaign_draws_the_laws_of_the_specimen(as_line, recorded, tmp_path):
    def run(celsius, a):
        line = as_line(STEEL, {"name": "test", "length": 25.1}).replace(
            parameters={"test.a": a}, devices=[LEAK]
        )
        case = recorded(
            line.replace(fluid={"temperature": f"{celsius} degC"}), ["test.a", "hole.area"], celsius
        )
        return case.replace(title=f"run{celsius}")

    runs = [run(20, 420), run(30, 400), run(40, 380)]
    found = calib.campaign(runs, tmp_path, share="hole.area,test.a:law", hold_out="30 degC", jobs=1)
    assert not found.failures and min(s.NSE for s in found.predictions["run30"].scores.values()) > 0.99
    assert found.materials["pipe"].laws["a"].change()[0] == pytest.approx(-40, abs=1.5)
    bare = {"name": "test", "length": 25.1, "diameter": 0.02, "thickness": 0.003, "poisson": 0.46}
    using = runs[1].replace(pipes=[STEEL, bare | {"material": tmp_path / "pipe.material.json"}])
    assert using.settings()["test.a"].value == pytest.approx(400, abs=1)


def test_the_other_tools_take_a_line(specimen):
    assert calib.compare(specimen.replace(model={"reaches": 16}), elements=[0, 2]).elements[0] == 2
    known = specimen.replace(parameters={"test.a": 413, "test.J2": 5.5e-10})
    periods = calib.sweep(known, {"test.a": [350, 450]}).table.period
    assert periods.iloc[0] > 1.15 * periods.iloc[1]
    assert calib.inspect(specimen).to_dict()["wave_speed"]["formula"] is None


def test_a_shared_wave_speed_in_another_bore_is_warned_of(as_line):
    line = as_line(
        {"name": "up", "length": 13}, {"name": "down", "like": "up", "length": 22.1, "diameter": 0.03}
    )
    with pytest.warns(UserWarning, match='"down" shares up.a'):
        calib.simulate(line, duration=0.1)


@pytest.mark.parametrize(("written", "name"), [("Pru\u0308frohr", "Prüfrohr"), ("पाइप", "पाइप")])
def test_a_name_may_have_accents_and_marks(as_line, written, name):
    line = as_line({"name": written, "length": 13}, {"name": "rest", "like": written, "length": 22.1})
    assert line.settings()[f"{name}.a"].value == 413


ONE = {"name": "one", "length": 35.1}


@pytest.mark.parametrize(
    ("pipes", "changes", "words"),
    [
        ([ONE], {"devices": [LEAK | {"position": 36}]}, r'"hole" position: 36 m is beyond the valve'),
        ([ONE], {"devices": [LEAK | {"area": "1 dm2"}], "parameters": {"Hv": None, "H0": 60}}, "too low"),
        ([ONE], {"devices": [LEAK | {"name": "One"}]}, '2 parts are named "one"'),
        ([ONE, ONE], {}, '2 parts are named "one"'),
        ([ONE], {"devices": [LEAK | {"kind": "laek"}]}, 'Did you mean "leak"'),
        ([ONE], {"devices": [LEAK | {"volume": 1}]}, r'\[\[devices\]\] 1: unknown key "volume"'),
        ([ONE], {"devices": [{"name": "hole", "kind": "leak", "position": 3}]}, '"hole" area: missing'),
        ([ONE], {"devices": [LEAK | {"name": f"n{n}"} for n in range(9)]}, "the limit is 8"),
        ([ONE | {"name": f"n{n}"} for n in range(33)], {}, "the limit is 32"),
        ([ONE | {"name": "a.b"}], {}, "letters, digits"),
        ([ONE, {"name": "two", "like": "noe", "length": 1}], {}, 'Did you mean "one"'),
        ([ONE, {"name": "two", "like": "one"}], {}, '"two" length: missing'),
        ([ONE, {"name": "two", "like": "one"}], {"parameters": {"total_length": 30}}, "room for each length"),
        ([ONE | {"J3": 1e-10}], {}, '"one" tau3: missing'),
        ([ONE | {"f": "lead-in"}], {}, "one even"),
        ([ONE | {"diameter": 20}], {}, "Give its unit"),
        ([ONE], {"parameters": {"a": 400}}, "Move it there"),
        ([ONE], {"parameters": {"two.a": 400}}, "no such parameter"),
        ([ONE], {"pipe": {"diameter": 0.02}}, "not both"),
        ([ONE], {"model": {"upstream": "vessel"}}, "air_volume: missing"),
        ([ONE], {"parameters": {"void_fraction": 1e-6}}, 'cavities = "gas"'),
    ],
)
def test_an_impossible_line_is_refused(as_line, pipes, changes, words):
    with pytest.raises(calib.InputError, match=words):
        calib.simulate(as_line(*pipes).replace(**changes), duration=0.1)
