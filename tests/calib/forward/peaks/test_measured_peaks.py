import numpy as np
import pytest
import thesis_peaks
from synthetic import lab_rig

import calib
from calib.signals.peaks import find_oscillation

PEAK = {"peak": 50, "number": 1, "sd": 0.5, "sensor": "p3"}


def test_the_peaks_of_a_record_give_its_wall_back(lab_clean):
    """They are read as `calib inspect` reads them, from a fine grid. One is given as a pressure."""
    seen = find_oscillation(lab_clean.index.to_numpy(), lab_clean.p3.to_numpy())
    values = {"peak": (seen.peaks, 0.1), "trough": (seen.troughs, 0.1), "period": (seen.periods, 5e-4)}
    rows = [
        {kind: float(found[number - 1]), "number": number, "sd": sd, "sensor": "p3"}
        for kind, (found, sd) in values.items()
        for number in (1, 2, 3)
    ]
    rows[0] |= {"peak": f"{rows[0]['peak'] * 997.3 * 9.80665e-5} bar", "sd": "10 mbar"}
    case = lab_rig(a="fit", J2="fit").replace(measurements=rows, model={"reaches": 32})
    assert calib.Case(**case.to_dict()) == case
    result = calib.fit(case)
    assert result.best["a"] == pytest.approx(413, abs=1) and not result.warnings
    assert result.best["J2"] / 5.5e-10 == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("instrument", [{"gain": 1.08}, {"lag": 0.05}, {"response": 0.03}])
def test_peaks_are_read_through_the_sensor(instrument):
    rig = lab_rig().replace(model={"reaches": 64})
    fitted = rig.replace(sensors=[sensor | instrument for sensor in rig.to_dict()["sensors"]])
    record = calib.simulate(fitted, duration=3, rate=2000)
    seen = find_oscillation(record.index.to_numpy(), record.p3.to_numpy())
    rows = [
        PEAK | {"peak": seen.peaks[1], "number": 2, "sd": 0.1},
        {"peak_time": seen.times[2], "number": 2, "sd": 2e-3, "sensor": "p3"},
    ]

    def worst_miss(case):
        table = calib.fit(case.replace(measurements=rows)).details["measurements"]
        return max(abs(float(row[-1])) for row in table["rows"])

    assert worst_miss(fitted) < 1 and worst_miss(rig) > 10


def test_a_gain_can_be_fitted_to_peaks(lab_clean):
    seen = find_oscillation(lab_clean.index.to_numpy(), 1.05 * lab_clean.p3.to_numpy())
    rows = [PEAK | {"peak": seen.peaks[n], "number": n + 1, "sd": 0.1} for n in range(3)]
    result = calib.fit(lab_rig().replace(measurements=rows).with_settings({"gain2": "fit"}))
    assert result.best["gain2"] == pytest.approx(1.05, abs=0.003)


def test_the_thesis_peaks_fit_and_leave_the_elements_loose(shared):
    result = calib.fit(shared / "records/thesis-hdpe-peaks/case.toml")
    found = {name: estimate.value for name, estimate in result.parameters.items()}
    assert found["a"] == pytest.approx(429, abs=5) and found["TF"] == pytest.approx(0.41, abs=0.01)
    assert (1e9 * found["J1"], 1e9 * found["J2"]) == pytest.approx((0.28, 0.32), abs=0.06)
    assert any(w.code == "unidentifiable" and "J1 and J2" in w.message for w in result.warnings)
    loss = result.curves["loss"]
    assert 0.14e-9 < np.interp(2.68, loss.x, loss.value) < 0.24e-9 and result.posterior["converged"]


def test_the_thesis_cases_are_those_of_its_tables():
    stored = {
        path.name: path.read_text(encoding="utf-8") for path in (thesis_peaks.FOLDER / "cases").iterdir()
    }
    assert stored == thesis_peaks.case_texts() and len(thesis_peaks.table("first-peaks")) == 18


@pytest.mark.parametrize(
    ("row", "parameters", "message"),
    [
        (PEAK | {"number": None}, {}, 'needs its "number"'),
        (PEAK | {"sensor": None}, {}, '"sensor" is missing.*p2, p3'),
        (PEAK | {"sensor": "p4"}, {}, r"1 sensor: .*no sensor"),
        (PEAK | {"peak": "5 bara"}, {}, "is absolute"),
        (PEAK | {"peak": None, "period": 372}, {}, "period: 372 s cannot be"),
        (PEAK, {"t0": "fit"}, "t0: only a peak_time"),
    ],
)
def test_mistakes_are_named(row, parameters, message):
    with pytest.raises(calib.InputError, match=message):
        calib.check(lab_rig(**parameters).replace(measurements=[row]))
