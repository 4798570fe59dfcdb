import pytest
from synthetic import NOISES, TRUTH, ar1, clean_record, lab_rig, noisy, to_fit

import calib

_ELASTIC = dict.fromkeys(["J1", "tau1", "J2", "tau2"])


def _said(result, code):
    return " ".join(diagnostic.message for diagnostic in result.warnings if diagnostic.code == code)


def _fit(rig, names=tuple(TRUTH), rate=500):
    return calib.fit(to_fit(rig, noisy(clean_record(rig, rate=rate), 0), names))


@pytest.mark.parametrize("noise", NOISES.values())
def test_a_sound_case_raises_none(lab_clean, noise):
    assert calib.fit(to_fit(lab_rig(), noisy(lab_clean, 0, noise))).warnings == ()


@pytest.mark.parametrize("inner", [0.0, 0.5, 5.0])
def test_nor_does_one_with_no_lead_in_or_a_sensor_at_the_inlet(inner):
    sensors = [{"column": name, "position": x, "unit": "m"} for name, x in (("p1", inner), ("p3", 33.81))]
    rig = lab_rig(t0=0.02).replace(sensors=sensors)
    assert calib.fit(to_fit(rig, noisy(clean_record(rig), 0, ar1))).warnings == ()


def test_prior_conflict(lab_case):
    assert "pull a" in _said(
        calib.fit(lab_case.replace(parameters={"a": {"value": 380, "sd": 5}})), "prior-conflict"
    )


def test_at_bound(lab_case):
    result = calib.fit(lab_case.replace(parameters={"J2": {"max": "0.45 / GPa"}}))
    assert "J2 ended on its upper bound" in _said(result, "at-bound")
    assert "trades against a" in _said(result, "at-bound")
    assert result.parameters["J2"].stderr is None


def test_two_close_times_leave_the_curve_known_but_not_its_parts():
    result = _fit(lab_rig(tau1=0.2, tau2=0.22))
    assert "J1 and J2 apart" in _said(result, "unidentifiable")
    band = result.curves["creep"]
    assert band.high[-1] - band.low[-1] < 0.1 * band.value[-1]


def test_fast_creep_passes_for_a_softer_wall():
    assert "a and J1 apart" in _said(_fit(lab_rig(tau1=0.001)), "unidentifiable")


def test_the_law_of_a_fast_closure_is_unknown():
    # The grid is given, since a fit would otherwise chase this closure up to the finest that it can afford.
    rig = lab_rig(TC=0.0001, TF=0.0003).replace(model={"reaches": 256})
    result = calib.fit(to_fit(rig, noisy(clean_record(rig, 1.2, 250, reaches=2048), 0)))
    assert "unknown" in _said(result, "unidentifiable")
    stored = result.to_dict()["parameters"]
    assert [stored[name]["value"] for name in ("TC", "TF", "C1")] == [None] * 3
    assert stored["t0"]["interval"][0] < 0.3 < stored["t0"]["interval"][1]
    assert stored["a"]["value"] == pytest.approx(413, rel=0.01)


def test_poor_fit(lab_case):
    assert "p3" in _said(calib.fit(lab_case.replace(parameters=_ELASTIC)), "poor-fit")


def test_not_converged(lab_problem):
    result = calib.sample(lab_problem, max_steps=20)
    assert "limit of 20 steps" in _said(result, "not-converged")
    assert result.posterior["converged"] is False


def test_grid(lab_case):
    assert "reaches = 8" in _said(calib.fit(lab_case.replace(model={"reaches": 4})), "grid")


@pytest.mark.parametrize(
    ("floor", "words"), [(-9.9, "falls to the vapour pressure"), (None, "fitted model falls")]
)
def test_cavitation(floor, words):
    rig = lab_rig(TC=0.02, TF=0.05, **_ELASTIC)
    # A sensor near the inlet sees less of the trough than the valve does.
    rig = rig if floor else rig.replace(sensors=[{"column": "p", "position": 2, "unit": "m"}])
    record = noisy(clean_record(rig, duration=1), 0).clip(lower=floor)
    assert words in _said(calib.fit(to_fit(rig, record, ["a"])), "cavitation")


def test_clipped(lab_case):
    result = calib.fit(lab_case.replace(record={"data": lab_case.record.data.clip(upper=58)}))
    assert '"p3" sticks at 58 m' in _said(result, "clipped")


@pytest.mark.parametrize("decimals", [1, 8])
def test_a_true_flat_top_is_not_clipped(decimals):
    rig = lab_rig(TC=0.02, TF=0.05, Hv=100, f=0, **_ELASTIC)
    assert calib.fit(to_fit(rig, clean_record(rig, duration=1).round(decimals), ["a"])).warnings == ()


def test_wave_speed_mismatch():
    """A length that is 8% short scores well through the period, with an a that the front contradicts."""
    rig = lab_rig(TC=0.01, TF=0.02, Hv=100, **_ELASTIC)
    sensors = [
        {"column": "p2", "position": 17.75 - 2.8, "unit": "m"},
        {"column": "p3", "position": 31.0, "unit": "m"},
    ]
    case = to_fit(rig, noisy(clean_record(rig, rate=1500), 0), ["a", "t0"])
    result = calib.fit(case.replace(pipe={"length": 32.3}, sensors=sensors))
    assert result.best["a"] < 390
    assert "gives 41" in _said(result, "wave-speed-mismatch")


@pytest.mark.parametrize(
    "bounds",
    [
        {"a": {"min": 405, "max": 420}},
        {"TF": {"min": 0.346, "max": 0.354}, "t0": {"min": 0.298, "max": 0.302}},
    ],
)
def test_narrow_bounds_do_not_make_a_parameter_vague(lab_case, lab_fit, bounds):
    result = calib.fit(lab_case.replace(parameters=bounds))
    assert result.warnings == ()
    assert result.parameters["TF"].value == pytest.approx(lab_fit.best["TF"], rel=1e-3)


def test_nor_do_they_hide_that_the_record_says_nothing():
    rig = lab_rig(J3=0.0, tau3=1e5)
    case = to_fit(rig, noisy(clean_record(rig), 0), ["a"]).replace(
        parameters={"J3": {"min": 1e-10, "max": 1.1e-10}}
    )
    assert "determine J3" in _said(calib.fit(case), "unidentifiable")
