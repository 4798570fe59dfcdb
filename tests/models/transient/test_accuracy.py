"""The solver against exact and stored solutions."""

from dataclasses import replace

import numpy as np
import pytest

from models.transient import Scheme, heads
from tests.exact import exact_heads, joukowsky
from tests.models.transient.rigs import (
    COPPER,
    FAST_CREEP,
    HDPE,
    OIL,
    TWO_STAGE,
    linear,
    misfit,
    period,
    smooth,
)

TIMES = np.linspace(0, 12, 2001)
FLOW = Scheme(64, "none", "flow")


def stored(shared, name):
    record = np.loadtxt(shared / "reference" / name / "record.csv", delimiter=",", skiprows=1)
    return record[:, 0], record[:, 1:].T


@pytest.mark.parametrize(
    ("name", "rig", "scheme", "limit"),
    [
        ("creep-exact", HDPE, FLOW, 5e-4),
        ("two-stage-fine-grid", TWO_STAGE, Scheme(64), 5e-4),
        ("laminar-exact", OIL, Scheme(32, "zielke", "flow"), 5e-3),
        ("laminar-exact", OIL, Scheme(32, "quasi-2d", "flow"), 5e-3),
        ("vardy-brown-exact", COPPER, Scheme(32, "vardy-brown", "flow"), 5e-3),
    ],
)
def test_matches_the_stored_solutions(shared, name, rig, scheme, limit):
    times, expected = stored(shared, name)
    assert misfit(rig, heads(rig, scheme, times), expected) < limit


@pytest.mark.parametrize(
    ("name", "rig", "friction"),
    [
        ("creep-exact", HDPE, "none"),
        ("laminar-exact", OIL, "zielke"),
        ("vardy-brown-exact", COPPER, "vardy-brown"),
    ],
)
def test_the_laplace_solution_matches_the_stored_ones(shared, name, rig, friction):
    times, expected = stored(shared, name)
    assert misfit(rig, exact_heads(rig, times, friction), expected) < 5e-5


def test_creep_matches_the_exact_solution():
    assert misfit(HDPE, heads(HDPE, FLOW, TIMES), exact_heads(HDPE, TIMES)) < 5e-4


@pytest.mark.parametrize("elements", [1, 3, 5, 8])
def test_any_number_of_creep_elements_matches_the_exact_solution(elements):
    rig = replace(HDPE, creep=[(4e-10 / elements, tau) for tau in np.geomspace(0.05, 2, elements)])
    assert misfit(rig, heads(rig, replace(FLOW, reaches=128), TIMES), exact_heads(rig, TIMES)) < 2e-4


@pytest.mark.parametrize("creep", [(), FAST_CREEP])
@pytest.mark.parametrize("reaches", [32, 64])
@pytest.mark.parametrize(
    ("rig", "friction", "exact"),
    [(OIL, "zielke", "zielke"), (OIL, "quasi-2d", "zielke"), (COPPER, "vardy-brown", "vardy-brown")],
)
def test_unsteady_friction_matches_the_exact_solution(rig, friction, exact, reaches, creep):
    rig, times = replace(rig, creep=creep), np.linspace(0, 7 * period(rig), 2001)
    computed = heads(rig, Scheme(reaches, friction, "flow"), times)
    assert misfit(rig, computed, exact_heads(rig, times, exact, 2**15)) < 5e-3


def test_creep_converges_at_second_order():
    rig = replace(HDPE, valve=smooth(0.6), positions=(271.7, 100.0))
    expected = exact_heads(rig, TIMES)
    errors = [misfit(rig, heads(rig, replace(FLOW, reaches=n), TIMES), expected) for n in (32, 64, 128)]
    assert -np.diff(np.log2(errors)) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("friction", ["steady", "quasi-steady"])
def test_friction_and_the_orifice_converge_at_second_order(friction):
    rig, times = replace(TWO_STAGE, valve=smooth(0.3)), np.linspace(0, 2, 2001)
    *coarse, fine = (heads(rig, Scheme(n, friction), times) for n in (8, 16, 32, 512))
    assert -np.diff(np.log2([misfit(rig, trace, fine) for trace in coarse])) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("tau", [1e-4, 1e-9, 0.0])
def test_creep_much_faster_than_a_step_slows_the_wave_without_ringing(tau):
    rig = replace(HDPE, creep=[(3e-10, tau)], valve=linear(0.8))
    softening = 1 + rig.density * rig.a**2 * rig.constraint * rig.diameter / rig.thickness * 3e-10
    elastic = replace(rig, creep=(), a=rig.a / np.sqrt(softening))
    times = np.linspace(0, 3, 3001)
    computed = heads(rig, replace(FLOW, reaches=256), times)[0]
    assert misfit(rig, computed, exact_heads(elastic, times)) < 5e-3
    # The end of the closure overshoots by a small part of one step's rise, and the plateau is then level.
    excess = (computed[0] - rig.H0) / joukowsky(elastic) - 1
    assert excess.max() < 0.15 * rig.length / (256 * rig.a) / 0.8
    assert np.abs(excess[(times > 0.85) & (times < 1.2)]).max() < 1e-5


def test_a_sensor_between_nodes_is_as_accurate_as_one_on_a_node():
    rig = replace(HDPE, creep=(), positions=HDPE.length * np.array([32, 32.25, 32.5, 32.9]) / 64)
    errors = np.std(heads(rig, FLOW, TIMES)[0] - exact_heads(rig, TIMES), axis=1)
    assert errors[1:].max() < 1.1 * errors[0]


@pytest.mark.parametrize("knot", ["a", "t0", "TF"])
def test_the_slope_has_no_jump_where_a_kink_crosses_the_grid(knot):
    on_grid = {"a": HDPE.a, "t0": 0.1, "TF": 13 * HDPE.length / (64 * HDPE.a)}

    def trace(change):
        p = on_grid | {knot: on_grid[knot] * (1 + change)}
        return heads(replace(HDPE, a=p["a"], valve=linear(p["TF"], p["t0"])), FLOW, TIMES + 1e-4)

    forward, backward = trace(1e-7) - trace(0), trace(0) - trace(-1e-7)
    assert np.linalg.norm(forward - backward) < 0.01 * np.linalg.norm(forward)
    assert np.linalg.norm(forward * 1e4 - (trace(5e-4) - trace(-5e-4))) < 0.05 * np.linalg.norm(forward * 1e4)
