"""What the steady flow before the event can tell, and what it cannot."""

import numpy as np
import pytest
from synthetic import clean_record, lab_rig, noisy, to_fit

import calib


def _with_offsets(case, *offsets):
    sensors = case.to_dict()["sensors"]
    return case.replace(sensors=[s | {"offset": o} for s, o in zip(sensors, offsets, strict=True)])


@pytest.mark.parametrize("flow", ["2.1 m3/h", {"value": "2.1 m3/h", "sd": "0.002 m3/h"}])
def test_f_from_the_lead_in_counts_each_measurement_once(flow):
    """A plain fit of f uses every sample once, so no honest error is smaller than its."""
    rig = lab_rig(t0=6.0, Q0=flow).replace(model={"reaches": 16}, record={"window": [0, 7]})
    clean = clean_record(rig, 6.5, 100, 16)
    cases = [to_fit(rig, noisy(clean, seed), ["Hv", "f"]) for seed in range(8)]
    fits = [calib.fit(case.replace(parameters={"f": "lead-in"})).parameters["f"] for case in cases]
    plain = calib.fit(cases[0]).parameters["f"].stderr
    assert np.mean([f.stderr for f in fits]) == pytest.approx(plain, rel=0.12)
    assert np.mean([f.value for f in fits]) == pytest.approx(0.04, abs=plain)


@pytest.mark.parametrize("offsets", [("lead-in", "lead-in"), ("fit", "lead-in")])
def test_with_no_known_zero_the_steady_head_is_unknown(lab_case, offsets):
    case = _with_offsets(lab_case, *offsets).replace(parameters={"Hv": None, "H0": "fit"})
    result = calib.fit(case)
    assert result.parameters["H0"].value is None
    assert any("known zero" in c.message for c in result.warnings if c.code == "unidentifiable")
    with pytest.raises(calib.InputError, match=r"H0: .* known zero"):
        calib.optimise(case, 0.35, result=result)


def test_one_known_zero_is_enough(lab_case):
    result = calib.fit(_with_offsets(lab_case, None, "lead-in").replace(parameters={"Hv": "fit"}))
    assert result.parameters["Hv"].value == pytest.approx(24, abs=0.1) and not result.warnings
