"""The steady state of a line, and why a line is impossible."""

from dataclasses import replace

import numpy as np
import pytest

from models.pipeline import MAX_DEVICES, AirPocket, Branch, Cavities, Fault, Leak, Loss, Pipe, Vessel
from models.transient import Scheme, envelope, heads
from tests.exact_line import exact_line
from tests.models.transient.lines import MAIN, SPECIMEN, with_pipe

LINE = replace(
    SPECIMEN,
    pipes=[
        Pipe(9.4, 0.053, 1270.0, 0.03, rise=2.0),
        Pipe(36.0, 0.044, 372.0, 0.025, diameter_end=0.02, rise=-5.0),
        Pipe(2.9, 0.027, 1340.0, 0.02),
    ],
    devices=[Leak(40.0, 2e-5), Loss(9.4, 30.0), Leak(3.0, 1e-5), AirPocket(20.0, 1e-4)],
    positions=(0.0, 9.4, 9.5, 33.0, 48.3),
    flow_positions=(0.0, 3.0, 20.0, 48.3),
)
TIMES = np.array([0.0, 0.3])


def test_heads_and_flows_match_a_march_through_short_even_pipes():
    expected = exact_line(LINE, TIMES, points=16)[:, 0]
    assert LINE.steady_head(np.array(LINE.positions)) == pytest.approx(expected[:5], abs=1e-3)
    assert [LINE.steady_flow(x) for x in LINE.flow_positions] == pytest.approx(expected[5:], rel=1e-4)
    first, _, last = LINE.pipe_flows()
    assert (first, last) == pytest.approx(((3 * expected[5] + 6.4 * expected[7]) / 9.4, LINE.Q0), rel=1e-4)


@pytest.mark.parametrize("line", [LINE, MAIN])
def test_the_head_may_be_given_anywhere(line):
    at_valve = replace(line, H0=None, Hv=line.steady_head(line.length))
    midway = replace(line, H0=line.steady_head(25.0), H0_position=25.0)
    for other in (at_valve, midway):
        assert heads(other, Scheme(16), TIMES) == pytest.approx(heads(line, Scheme(16), TIMES), abs=1e-9)


def test_a_leak_that_takes_nearly_all_the_head_still_settles():
    line = replace(LINE, devices=[Leak(47.0, 1e-2)], Hd=-10.0)
    head = line.steady_head(47.0)
    assert 0 < head < 0.1 and line.steady_head(0.0) == pytest.approx(40.0, abs=1e-9)
    assert line.steady_flow(0.0) - line.Q0 == pytest.approx(1e-2 * np.sqrt(2 * 9.80665 * head))


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        (replace(LINE, devices=[Leak(1.0, 0.0), Leak(48.4, 1e-6)]), Fault("position", 1)),
        (replace(LINE, flow_positions=(-0.1,)), Fault("sensor", 5)),
        (replace(MAIN, positions=(272.0,)), Fault("sensor", 0)),
        (replace(LINE, devices=[Leak(47.0, 1e-3)], Hd=20.0), Fault("head", 0)),
        (replace(LINE, devices=[Leak(9.0, 1e-6)], H0=1.0), Fault("device", 0)),
        (replace(LINE, devices=[Loss(1.0, 1.0), AirPocket(9.0, -1e-6)]), Fault("device", 1)),
        (replace(LINE, devices=[Branch(9.0, 1.0, 0.02, 0.0)]), Fault("device", 0)),
        (replace(LINE, inlet=Vessel(0.1, 0.0)), Fault("inlet", 0)),
        (replace(LINE, cavities=Cavities(vapour_head=39.0)), Fault("vapour", 0)),
        (with_pipe(LINE, 2, a=-1.0), Fault("pipe", 2)),
        (with_pipe(LINE, 1, length=np.nan), Fault("numbers", 0)),
        (with_pipe(replace(MAIN, H0=None, Hv=40.0), 0, diameter=0.0), Fault("pipe", 0)),
    ],
)
def test_an_impossible_line_says_why_and_is_nan(line, fault):
    assert line.fault() == fault
    assert np.isnan(heads(line, Scheme(16), TIMES)).all()


def test_an_impossible_set_spares_the_others():
    line, scheme = with_pipe(LINE, 1, a=np.array([0.0, np.inf, 1e-12, 372.0])), Scheme(16, "vardy-brown")
    assert LINE.fault() is None
    for result in (heads(line, scheme, TIMES), *envelope(line, scheme, 0.1)):
        assert np.isnan(result[:3]).all() and np.isfinite(result[3]).all()


@pytest.mark.parametrize(
    "changes", [{"Hv": 30.0}, {"H0": None}, {"pipes": []}, {"devices": [Leak(1.0, 0.0)] * (MAX_DEVICES + 1)}]
)
def test_a_malformed_line_is_refused(changes):
    with pytest.raises(ValueError):
        replace(LINE, **changes)
