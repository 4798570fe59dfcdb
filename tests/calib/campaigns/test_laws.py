import numpy as np
import pytest
from law_coverage import study
from scipy.stats import linregress

from calib.campaigns.laws import fit_law

KELVINS = np.repeat([297.15, 303.15, 313.15], 2)


def test_a_line_agrees_with_weighted_polyfit():
    values, sd = np.array([413, 414, 402, 400, 381, 383.0]), np.array([1, 2, 1, 3, 2, 1.0])
    law = fit_law("linear", KELVINS, values, np.diag(sd**2))
    line, covariance = np.polyfit(KELVINS - 300, values, 1, w=1 / sd, cov="unscaled")
    half = 1.96 * covariance[1, 1] ** 0.5
    assert law.scatter == 0
    assert law.at(300) == pytest.approx([line[1], line[1] - half, line[1] + half], abs=1e-3)


def test_arrhenius_extrapolates_exactly():
    def true(kelvin):
        return 1e-6 * np.exp(-2300 / kelvin)

    law = fit_law("arrhenius", KELVINS, true(KELVINS), np.diag((0.02 * true(KELVINS)) ** 2))
    assert law.at(340.0)[0] == pytest.approx(true(340.0), rel=1e-9, abs=0)


def test_arrhenius_gives_way_to_a_line_where_a_value_may_be_zero():
    assert fit_law("arrhenius", KELVINS, np.linspace(0, 1e-10, 6), 1e-22 * np.eye(6)).kind == "linear"


@pytest.mark.parametrize(("scatter", "common"), [(0, 0), (5, 0), (0, 5)])
def test_the_band_covers_the_truth(scatter, common):
    """With runs that scatter five times their stated error, and with an error that they all share."""
    rng, true = np.random.default_rng(1), 415 - 2 * (KELVINS - KELVINS[0])
    hits = []
    for _ in range(400):
        values = true + np.hypot(1, scatter) * rng.standard_normal(6) + common * rng.standard_normal()
        _, low, high = fit_law("linear", KELVINS, values, np.eye(6) + common**2).at(KELVINS[0])
        hits.append(low < true[0] < high)
    assert 0.92 <= np.mean(hits) <= 0.99


@pytest.mark.parametrize(("errors", "scatter"), [((1, 1, 1), 5), ((1, 1, 1, 1), 3)])
def test_a_few_scattered_runs_cover_the_true_change(errors, scatter):
    assert 0.93 <= study(np.array(errors, float), scatter, 500)[0] <= 0.98


def test_three_runs_get_the_interval_of_ordinary_regression():
    """Even where their errors explain the residual. An error that they all share is not multiplied."""
    kelvins, values = np.array([297.15, 305.15, 313.15]), np.array([413, 400.6, 387])
    half = 12.7062 * linregress(kelvins, values).stderr * 16
    apart, alike = (fit_law("linear", kelvins, values, np.eye(3) + common**2) for common in (0, 5))
    for law in (apart, alike):
        assert law.change() == pytest.approx([-26, -26 - half, -26 + half], abs=1e-3)
    halves = [np.ptp(law.at(300)[1:]) / 2 for law in (apart, alike)]
    assert halves[1] == pytest.approx(np.hypot(halves[0], 1.96 * 5), abs=1e-3)
