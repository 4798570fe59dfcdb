import numpy as np
import pytest
from scipy import signal

import calib


def _with(case, **keys):
    first, *others = case.to_dict()["sensors"]
    return case.replace(sensors=[first | keys, *others])


def test_a_sensor_scales_delays_and_smooths_the_head_and_leaves_the_other_alone(rig):
    ideal = calib.simulate(rig(), duration=2, rate=8000)
    times, heads = ideal.index.to_numpy(), ideal.h1.to_numpy()
    followed = heads[0] + signal.lsim(([1], [0.01, 1]), heads - heads[0], times)[1]
    expected = 1.05 * np.interp(times[::16] - 0.004, times, followed) + 2
    real = calib.simulate(
        _with(rig(), gain=1.05, lag="4 ms", response="10 ms", offset=2), duration=2, rate=500
    )
    assert real.h1.to_numpy() == pytest.approx(expected, abs=2e-4 * np.ptp(heads))
    assert real.h2.to_numpy() == pytest.approx(ideal.h2.to_numpy()[::16])


def test_they_are_fitted_with_no_start(rig, recorded):
    truth = {"gain1": 0.96, "lag1": -0.006, "response1": 0.008}
    case = recorded(rig().with_settings(truth), noise=0.003, fit=("a", "t0"))
    result = calib.fit(case.with_settings(dict.fromkeys(truth, "fit")))
    assert not result.warnings
    for name, value in truth.items():
        assert abs(result.best[name] - value) < 3 * result.parameters[name].stderr < 0.2 * abs(value)


def test_the_driving_sensor_takes_none(rig, recorded):
    case = _with(recorded(rig((5, 35.1))), gain=1.1).replace(model={"upstream": "measured"})
    with pytest.raises(calib.InputError, match=r"\[\[sensors\]\] 1 gain.*drives the model"):
        calib.fit(case)


@pytest.mark.parametrize(("flow", "model"), [("2.1 m^3/h", "vardy-brown"), ("0.1 m^3/h", "zielke")])
def test_auto_friction_follows_the_reynolds_number(rig, flow, model):
    auto, named = (rig(model={"friction": word}, Q0=flow) for word in ("auto", model))
    assert calib.simulate(auto, duration=1).equals(calib.simulate(named, duration=1))
    assert rig().friction == "steady"
