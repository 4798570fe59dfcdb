"""All that a new valve law needs: a definition for its own parameter, a class, and a line in the registry."""

import numpy as np
import pytest
from synthetic import clean_record, lab_rig, noisy, to_fit

import calib
from calib.components.valves import VALVES
from calib.components.valves.law import VALVE, ValveLaw
from calib.core.definitions import DEFINITIONS, Definition
from models.transient import Manoeuvre

TRAVEL = np.linspace(0, 1, 9)
WITHOUT_A_KNEE = {"TC": None, "C1": None}


class Bowed(ValveLaw):
    """(1 − s)(1 − bow·s), with s = (t − t0)/TF."""

    shape = ("bow",)

    def manoeuvre(self, point):
        openings = (1 - TRAVEL) * (1 - np.multiply.outer(point["bow"], TRAVEL))
        return Manoeuvre(point["t0"], np.multiply.outer(point["TF"], TRAVEL), openings)


def bowed_rig(bow):
    return lab_rig(**WITHOUT_A_KNEE, bow=bow).replace(model={"valve": "bowed"})


@pytest.fixture
def registered():
    before = dict(DEFINITIONS), dict(VALVES)
    Definition("bow", "bow of the closure", "", -1, 1, VALVE, reference_scale=1)
    VALVES["bowed"] = Bowed
    yield
    del DEFINITIONS["bow"], VALVES["bowed"]
    assert before == (DEFINITIONS, VALVES)


def test_it_simulates_as_the_same_law_through_points(registered):
    knees = dict(enumerate(TRAVEL[1:-1], 1))
    points = {f"T{n}": 0.35 * s for n, s in knees.items()}
    points |= {f"C{n}": (1 - s) * (1 - 0.6 * s) for n, s in knees.items()}
    same = lab_rig(TC=None, **points).replace(model={"valve": "points"})
    bowed, straight = (clean_record(bowed_rig(bow), reaches=64) for bow in (0.6, 0))
    np.testing.assert_allclose(bowed, clean_record(same, reaches=64), atol=1e-9)
    assert np.abs(bowed - straight).max(axis=None) > 1


def test_its_parameter_is_fitted_with_no_start_and_reported(registered):
    rig = bowed_rig(0.6)
    record = noisy(clean_record(rig, 1.5, reaches=128), 0)
    result = calib.fit(to_fit(rig, record, ("a", "t0", "TF", "bow")))
    low, high = result.parameters["bow"].interval
    assert 0.55 < low < 0.6 < high < 0.65 and not result.warnings
    assert "bow of the closure" in str(result)


def test_its_parameter_is_checked_like_any_other(registered):
    with pytest.raises(calib.InputError, match="no plausible bow of the closure"):
        bowed_rig(2)
    with pytest.raises(calib.InputError, match=r'bow: missing, and the "bowed" valve needs it'):
        calib.simulate(bowed_rig(None))
    with pytest.raises(calib.InputError, match='the "linear" valve takes t0, TF'):
        calib.simulate(bowed_rig(0.6).replace(model={"valve": "linear"}))


def test_it_is_unknown_unless_it_is_registered():
    with pytest.raises(calib.InputError, match='unknown key "bow"'):
        bowed_rig(0.6)
    with pytest.raises(calib.InputError, match='"bowed" is unknown'):
        calib.simulate(bowed_rig(None))
