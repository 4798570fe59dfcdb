import numpy as np
import pytest

from calib.signals.landmarks import find_landmarks
from calib.signals.peaks import find_oscillation, is_transient

PERIOD, DECAY = 0.4, 0.5
TIMES = np.arange(-0.5, 3, 0.001)


def ringing(times=TIMES):
    """From rest at 30 m. Its peaks come a little before each quarter period."""
    t = np.maximum(times, 0)
    return 30 + 20 * np.exp(-DECAY * t / PERIOD) * np.sin(2 * np.pi * t / PERIOD)


@pytest.mark.parametrize(("noise", "metres", "share"), [(0, 0.01, 0.002), (0.2, 0.25, 0.02)])
def test_a_damped_sine_gives_its_peaks_period_and_decay(noise, metres, share):
    heads = ringing() + noise * np.random.default_rng(0).standard_normal(len(TIMES))
    found = find_oscillation(TIMES, heads)
    first = np.arctan(2 * np.pi / DECAY) / (2 * np.pi) * PERIOD
    assert found.heads[:8] == pytest.approx(ringing(first + np.arange(8) * PERIOD / 2), abs=metres)
    assert found.periods[:4] == pytest.approx(PERIOD, rel=share)
    assert found.decay == pytest.approx(DECAY, rel=2 * share)
    assert is_transient(found, TIMES, heads)


def test_gaps_and_a_spike_add_no_peak():
    heads = ringing()
    heads[::7], heads[1201] = np.nan, 45
    assert find_oscillation(TIMES, heads).peaks == pytest.approx(
        find_oscillation(TIMES, ringing()).peaks, abs=0.02
    )


def test_a_swing_that_the_record_cuts_short_is_not_a_peak():
    times = TIMES[TIMES < 0.46]
    assert len(find_oscillation(times, ringing(times)).peaks) == 1


@pytest.mark.parametrize(
    "heads",
    [
        np.zeros(len(TIMES)),
        np.random.default_rng(0).standard_normal(len(TIMES)),
        TIMES,
        np.sin(20 * (TIMES + 0.5)),
    ],
    ids=["flat", "noise", "ramp", "steady wave"],
)
def test_what_is_no_transient(heads):
    found = find_oscillation(TIMES, heads)
    assert not (found and is_transient(found, TIMES, heads))


def test_the_first_pulse_is_read_even_where_later_ones_are_higher():
    times = np.linspace(-1, 6, 2000)
    marks = find_landmarks(times, 50 + (times > 0) * (10 + times) * np.tanh(8 * np.sin(2 * np.pi * times)))
    assert marks.rise == pytest.approx(10.4, rel=0.02) and 0 <= marks.crest < 0.05
