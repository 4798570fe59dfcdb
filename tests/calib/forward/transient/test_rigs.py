"""Each option of a rig reaches the model, and can be fitted."""

import numpy as np
import pytest
from synthetic import TRUTH, clean_record, lab_rig, noisy, to_fit

import calib

G, RHO = 9.80665, 997.3
_PLAIN_VALVE = {"TC": None, "C1": None}


def _recovers(result, truths):
    for name, truth in truths.items():
        estimate = result.parameters[name]
        assert abs(estimate.value - truth) < 3.5 * estimate.stderr, name
        assert estimate.stderr < 0.1 * abs(truth), name


@pytest.mark.parametrize(
    ("model", "fitted", "held"),
    [
        ({"valve": "power"}, {"m": 2.0, "TF": 0.35}, _PLAIN_VALVE),
        ({"valve": "points"}, {"T1": 0.08, "C1": 0.4, "T2": 0.25, "C2": 0.3, "TF": 0.35}, {"TC": None}),
        ({"upstream": "pump"}, {"reflection": 0.7}, {}),
        ({"friction": "brunone"}, {"k": 0.05}, {}),
        ({"friction": "quasi-2d"}, {"J1": 1.5e-10, "J2": 5.5e-10}, {}),
        ({}, {"leak": 0.15, "Hd": 12.0}, {}),
        ({}, {"Q0": 5.8e-4, "f": 0.04, "Hv": 24.0}, {}),
        ({}, {"J1": 1.5e-10, "tau1": 0.03, "J2": 5.5e-10, "tau2": 0.4}, {}),
    ],
)
def test_what_is_hidden_is_found(model, fitted, held):
    rig = lab_rig(**fitted, **held).replace(model=model)
    truths = {"a": 413.0, "t0": 0.3} | fitted
    record = noisy(clean_record(rig, reaches=256), 0, level=0.001 if "tau1" in fitted else 0.005)
    _recovers(calib.fit(to_fit(rig, record, truths)), truths)


def test_a_slope_and_friction_set_the_steady_heads():
    steady = calib.simulate(lab_rig(Hv=None, H0=40).replace(pipe={"rise": "5 m"}), duration=0.1).iloc[0]
    velocity = 2.1 / 3600 / (np.pi * 0.01**2)
    fall = 0.04 * velocity**2 / (2 * G * 0.02) + 5 / 35.1
    assert steady.tolist() == pytest.approx([40 - fall * 17.75, 40 - fall * 33.81])


def test_friction_from_the_steady_drop_on_a_slope():
    rig = lab_rig().replace(pipe={"rise": "3 m"})
    result = calib.fit(to_fit(rig, noisy(clean_record(rig), 0), ["a"]).replace(parameters={"f": "lead-in"}))
    _recovers(result, {"f": 0.04, "a": 413})


@pytest.mark.parametrize(("level", "quiet"), [(0.0003, True), (0.01, False)])
def test_a_measured_inlet_stands_in_for_a_pump(level, quiet):
    sensors = [{"column": f"p{n}", "position": x, "unit": "m"} for n, x in enumerate([4.45, 17.75, 33.81], 1)]
    rig = lab_rig(reflection=0.6).replace(model={"upstream": "pump"}, sensors=sensors)
    clean = clean_record(rig)
    case = to_fit(rig, noisy(clean, 0).assign(p1=noisy(clean, 0, level=level).p1))
    result = calib.fit(
        case.replace(model={"upstream": "measured"}, parameters={"reflection": None, "Hv": None})
    )
    assert list(result.scores) == ["p2", "p3"]
    if quiet:
        _recovers(result, TRUTH)
        assert not result.warnings
    else:
        for name, truth in TRUTH.items():
            assert abs(result.best[name] - truth) < 3 * result.parameters[name].stderr, name
        assert "noisy-input" not in [diagnostic.code for diagnostic in result.warnings]


def test_a_measured_position_through_a_characteristic():
    rig = lab_rig(m=1.8, **_PLAIN_VALVE).replace(model={"valve": "power"})
    record = noisy(clean_record(rig), 0)
    # In volts, falling from 9 to 1, and 10 ms ahead of the valve.
    record["stem"] = np.interp(record.index, [0.29, 0.64], [9, 1])
    case = to_fit(rig, record, ["a", "m", "lag"]).replace(
        model={"valve": "measured"},
        record={"valve": "stem", "valve_closed": 1},
        parameters={"t0": None, "TF": None},
    )
    _recovers(calib.fit(case), {"a": 413, "m": 1.8, "lag": 0.01})


@pytest.mark.parametrize(
    ("sensor", "reading"),
    [
        ({"unit": "kPa"}, lambda p: p / 1e3),
        ({"unit": "psi"}, lambda p: p / 6894.757),
        ({"unit": "mH2O"}, lambda p: p / 9806.65),
        ({"unit": "MPa", "absolute": True}, lambda p: (p + 101325) / 1e6),
        ({"unit": "bara"}, lambda p: (p + 101325) / 1e5),
        ({"unit": "V", "scale": "2.5 bar/V", "zero": "500 mV"}, lambda p: 0.5 + p / 2.5e5),
        ({"unit": "mA", "scale": "10 bar / 16 mA", "zero": "4 mA"}, lambda p: 4 + 16 * p / 1e6),
    ],
)
def test_any_gauge_gives_the_same_heads(lab_clean, sensor, reading):
    record = reading(lab_clean * RHO * G)
    case = lab_rig().replace(record={"data": record}, sensors=[{"column": "p3", "position": 33.81} | sensor])
    assert calib.fit(case).traces["p3"].measured == pytest.approx(lab_clean.p3.to_numpy(), rel=1e-4)
    assert calib.simulate(case).p3.to_numpy() == pytest.approx(record.p3.to_numpy(), rel=5e-3)


@pytest.mark.parametrize("offset", ["lead-in", "fit", "-0.3 bar"])
def test_an_offset_is_taken_out(lab_case, offset):
    record = lab_case.record.data - [0, 0.3e5 / (RHO * G)]
    sensors = lab_case.to_dict()["sensors"]
    result = calib.fit(
        lab_case.replace(record={"data": record}, sensors=[sensors[0], sensors[1] | {"offset": offset}])
    )
    _recovers(result, TRUTH)
    assert not result.warnings


def test_a_long_fast_dirty_record_on_a_late_clock():
    rig = lab_rig(t0=40.0)
    record = noisy(clean_record(rig, duration=44, rate=10_000), 0)
    record += np.sin(2 * np.pi * 50.03 * record.index.to_numpy())[:, None]
    record.iloc[[5000, 405_000, 420_000]] += 60
    record.iloc[410_000:410_040, 0] = np.nan
    record.index += 86_400
    result = calib.fit(to_fit(rig, record).replace(record={"despike": True, "notch": "50 Hz"}))
    _recovers(result, TRUTH | {"t0": 86_440})
    assert len(result.traces["p3"].measured) < 10_000
    for done in ("event", "spike", "Reduced", "hum"):
        assert done in " ".join(result.run["notes"])


def test_velocity_profiles_carry_the_flow():
    profile = calib.velocity_profiles(lab_rig().replace(model={"friction": "quasi-2d"}), 17.0, [0.0]).iloc[0]
    radii, velocity = np.r_[0, profile.index, 0.01], np.r_[profile.iloc[0], profile, 0]
    assert np.trapezoid(2 * np.pi * radii * velocity, radii) == pytest.approx(2.1 / 3600, rel=0.02)


def test_a_unit_that_contradicts_the_record_is_refused_unless_a_scale_settles_it(lab_clean, tmp_path):
    sensor = {"column": "p3", "position": 33.81}
    lab_clean.add_suffix(" (kPa)").to_csv(tmp_path / "run.csv")
    case = lab_rig().replace(record={"file": tmp_path / "run.csv"})
    with pytest.raises(calib.InputError, match='scale = "1 m/kPa"'):
        calib.fit(case.replace(sensors=[sensor | {"unit": "m"}]))
    assert (
        calib.fit(case.replace(sensors=[sensor | {"unit": "kPa", "scale": "1 m/kPa"}])).scores["p3 (kPa)"].NSE
        > 0.999
    )
