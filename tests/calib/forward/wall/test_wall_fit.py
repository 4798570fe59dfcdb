import numpy as np
import pytest

import calib

EXAMPLES = calib.datasets() / "wave-speed"
PIPE = calib.Case(
    pipe={"diameter": 0.1, "thickness": 0.008, "modulus": 1.2e9, "poisson": 0.45},
    fluid={"temperature": "20 degC"},
)


def speed(case):
    return calib.wavespeed(case)["exact"]["a"]


def hiding(case, layer, key):
    layers = case.to_dict()["pipe"]["layers"]
    layers[layer - 1][key] = "fit"
    return case.replace(pipe={"layers": layers})


def codes(result):
    return [diagnostic.code for diagnostic in result.warnings]


@pytest.mark.parametrize(
    ("name", "a", "layer", "modulus"),
    [
        ("lined-tunnel", 1378.6, 5, 35e9),
        ("pccp-400", 1182.7, 1, 21e9),
        ("pccp-4000", 945.5, 3, 21e9),
        ("pccp-400-buried", 1189.9, 2, 200e9),
    ],
)
def test_a_modulus_hidden_in_each_example_is_recovered(name, a, layer, modulus):
    case = hiding(calib.load_case(EXAMPLES / f"{name}.toml"), layer, "modulus")
    result = calib.fit(case.replace(measurements=[{"a": a, "sd": 0.05}]))
    found = result.parameters[f"modulus{layer}"]
    assert found.value == pytest.approx(modulus, rel=0.005)
    assert found.interval[0] < modulus < found.interval[1] and not result.warnings


@pytest.mark.parametrize(("key", "truth"), [("modulus", 1.2e9), ("modulus", 2e6), ("thickness", 0.008)])
def test_the_error_is_the_speeds_over_its_slope_and_falls_with_repeats(key, truth):
    low, a, high = (speed(PIPE.replace(pipe={key: truth * share})) for share in (0.999, 1, 1.001))
    case = PIPE.replace(pipe={key: "fit"}, measurements=[{"a": a, "sd": a / 100}] * 4)
    found = calib.fit(case).parameters[key]
    assert found.value == pytest.approx(truth, rel=1e-5)
    assert found.stderr == pytest.approx(a / 100 / 2 * 0.002 * truth / (high - low), rel=1e-3)


def test_a_thickness_known_to_one_percent_limits_the_modulus():
    case = PIPE.replace(
        pipe={"modulus": "fit", "thickness": {"value": 0.008, "sd": 0.00008}},
        measurements=[{"a": speed(PIPE), "sd": 0.01}],
    )
    assert 0.008 < calib.fit(case).parameters["modulus"].stderr / 1.2e9 < 0.01


def test_sampling_agrees_and_the_result_is_stored_as_synthetic(tmp_path):
    case = calib.load_case(EXAMPLES / "pccp-400-lining.toml")
    sampled = calib.sample(case, seed=1)
    assert sampled.posterior["converged"]
    fitted = calib.fit(case).parameters["modulus1"]
    assert sampled.parameters["modulus1"].interval == pytest.approx(fitted.interval, rel=0.02)
    stored = calib.load_result(sampled.save(tmp_path))
    assert stored.case.measurements == case.measurements and stored.run["record"]["synthetic"]


def test_each_measurement_has_its_own_conditions():
    buried = PIPE.replace(pipe={"backfill_modulus": 5e7})
    measured = [
        {"a": speed(buried.replace(fluid={"temperature": "60 degC"})), "temperature": "60 degC"},
        {"a": speed(PIPE.replace(pipe={"support": "joints"})), "support": "joints", "backfill_modulus": 0},
        {"a": speed(buried.replace(pipe={"diameter": 0.2})), "diameter": "200 mm"},
    ]
    case = PIPE.replace(
        pipe={"modulus": "fit", "backfill_modulus": "fit"}, measurements=[m | {"sd": 0.5} for m in measured]
    )
    result = calib.fit(case)
    assert [result.best["modulus"], result.best["backfill_modulus"]] == pytest.approx([1.2e9, 5e7], rel=1e-4)
    assert not result.warnings


def test_speeds_that_disagree_are_a_poor_fit():
    case = PIPE.replace(pipe={"modulus": "fit"}, measurements=[{"a": 300, "sd": 1}, {"a": 330, "sd": 1}])
    assert codes(calib.fit(case)) == ["poor-fit"]


@pytest.mark.parametrize("repeats", [[], [{}], [{"temperature": "30 degC"}], [{"diameter": 0.1}]])
def test_one_wall_fixes_one_unknown(repeats):
    measured = [{"a": 300, "sd": 1} | conditions for conditions in [{}, *repeats]]
    with pytest.raises(calib.InputError, match="one wave speed fixes one unknown"):
        calib.fit(PIPE.replace(pipe={"modulus": "fit", "thickness": "fit"}, measurements=measured))


@pytest.mark.parametrize(
    ("measurement", "message"),
    [
        ({"a": 1600, "sd": 5}, "no modulus from .* gives 1600 m/s"),
        ({"a": 300}, "1 sd: missing"),
        ({"a": 300, "sd": 0}, "no standard error"),
        ({"a": 300, "sd": "5 mm"}, "wrong dimension"),
        ({"sd": 5}, "exactly one"),
        ({"a": 300, "sd": 5, "Q0": 0.1}, "does not go with"),
        ({"a": 300, "sd": 5, "temperature": "-40 degC"}, r"\[\[measurements\]\] 1: temperature"),
    ],
)
def test_bad_measurements_are_refused(measurement, message):
    with pytest.raises(calib.InputError, match=message):
        calib.fit(PIPE.replace(pipe={"modulus": "fit"}, measurements=[measurement]))


def test_a_speed_below_what_the_other_layers_give_is_refused():
    case = hiding(calib.load_case(EXAMPLES / "pccp-400.toml"), 2, "thickness")
    with pytest.raises(calib.InputError, match=r"no thickness2 from .* gives 900 m/s"):
        calib.fit(case.replace(measurements=[{"a": 900, "sd": 5}]))


@pytest.fixture(scope="module")
def recorded():
    rig = PIPE.replace(
        pipe={"length": 60},
        parameters={"Q0": 0.004, "H0": 40, "f": 0.02, "t0": 0.2, "TF": 0.15},
        sensors=[{"column": "h", "position": 60, "unit": "m"}],
    )
    record = calib.simulate(rig, duration=3, rate=150)
    record["h"] += np.random.default_rng(0).normal(0, 0.1, len(record))
    return rig.replace(record={"data": record})


@pytest.mark.parametrize(("key", "truth"), [("modulus", 1.2e9), ("thickness", 0.008)])
def test_a_wall_is_fitted_to_a_pressure_record(recorded, key, truth):
    result = calib.fit(recorded.replace(pipe={key: "fit"}))
    assert result.parameters[key].value == pytest.approx(truth, rel=0.001)
    assert result.parameters["a"].value == pytest.approx(speed(PIPE), rel=0.001)
    assert not result.warnings


def test_a_pressure_record_fixes_one_unknown_of_the_wall(recorded):
    with pytest.raises(calib.InputError, match="fixes one unknown"):
        calib.fit(recorded.replace(pipe={"modulus": "fit", "thickness": "fit"}))
