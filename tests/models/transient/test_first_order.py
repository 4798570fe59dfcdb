from dataclasses import replace

import numpy as np
import pytest

from models.pipeline import AirPocket, Leak, Vessel
from models.transient import Scheme, heads
from models.transient.first_order import with_each
from tests.models.transient.lines import as_line
from tests.models.transient.rigs import HDPE

TIMES, SCHEME = np.linspace(-0.5, 12, 1500), Scheme(64)
PARTS = {"leak": Leak(150.0, 1e-7), "air": AirPocket(150.0, 1e-6), "vessel": Vessel(30.0, 0.05)}


@pytest.mark.parametrize("closure", ["orifice", "flow"])
@pytest.mark.parametrize("kind", PARTS)
def test_a_small_part_changes_the_sensors_as_the_whole_line_has_it(kind, closure):
    line = replace(as_line(replace(HDPE, f=0.023)), positions=(80.0, 271.7), flow_positions=(80.0,))
    part, scheme = PARTS[kind], replace(SCHEME, closure=closure)
    whole = replace(line, inlet=part) if kind == "vessel" else replace(line, devices=[part])
    exact = (heads(whole, scheme, TIMES) - heads(line, scheme, TIMES))[0]
    without, having = with_each([part], line, scheme, TIMES)
    assert np.array_equal(without, heads(line, scheme, TIMES)[0])
    assert (np.linalg.norm(having - without - exact, axis=1) < 0.15 * np.linalg.norm(exact, axis=1)).all()


def test_a_line_that_is_not_plain_is_solved_in_full():
    line = replace(as_line(replace(HDPE, f=0.023), (0.4, 0.6)), positions=(271.7,))
    found = with_each([PARTS["leak"]], line, SCHEME, TIMES)
    assert np.array_equal(found[1], heads(replace(line, devices=[PARTS["leak"]]), SCHEME, TIMES)[0])
