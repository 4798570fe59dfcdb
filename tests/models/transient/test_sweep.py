"""The sweep's short cuts: slow terms that are held, and lean blocks whose nodes lie out of order."""

from dataclasses import replace

import numpy as np
import pytest

from models.pipeline import Pipe, Pipeline
from models.transient import Scheme, envelope, heads
from models.transient.pairs import split_slow
from tests.exact import exact_heads
from tests.models.transient.lines import as_line
from tests.models.transient.rigs import CREEP, HDPE, linear, misfit, period, pipe

STEPS = np.arange(6000)


def hose(reynolds, viscous):
    """With no Darcy friction to hide a growth. `viscous` is 4ν/D² times the period."""
    viscosity = viscous * 0.02**2 / 4 / 0.4
    speed = reynolds * viscosity / 0.02
    return pipe(100.0, 0.02, 0.002, 0.4, speed=speed, a=1000.0, H0=50.0, valve=linear(0), viscosity=viscosity)


def split_response(slow, fast, hold):
    """The load of both terms at each step after a unit pulse, averaged over the phases of the hold."""
    (decay, uptake), (E1, u1) = split_slow(slow, fast, hold)
    z, loads = E1**STEPS, np.zeros((hold, len(STEPS)))
    for phase, load in enumerate(loads):
        held = 0.0
        for n in range(phase, len(STEPS), hold):
            load[n : n + hold] = held = decay * held + uptake * z[n]
    return u1 * z + loads.mean(axis=0)


@pytest.mark.parametrize("hold", [1, 2, 3, 4])
@pytest.mark.parametrize(("E", "E1"), [(0.99, 0.6), (0.8, 0.3), (0.4, 0.1), (0.01, 0.0), (0.0, 0.0)])
def test_a_held_term_keeps_its_final_value_and_mean_delay(E, E1, hold):
    exact = -0.02 * E**STEPS - 0.3 * E1**STEPS
    split = split_response((E, -0.02), (E1, -0.3), hold)
    assert (split.sum(), split @ STEPS) == pytest.approx((exact.sum(), exact @ STEPS), rel=1e-9)
    if hold == 1:
        assert split == pytest.approx(exact, abs=1e-14)


@pytest.mark.parametrize("reaches", [32, 48, 64, 128])
@pytest.mark.parametrize(("reynolds", "viscous"), [(300, 100), (1e4, 10), (1e5, 3), (1e7, 0.1)])
def test_friction_that_fades_within_a_hold_stays_stable(reynolds, viscous, reaches):
    rig = hose(reynolds, viscous)
    trace = heads(rig, Scheme(reaches, "vardy-brown", "flow"), np.linspace(0, 300 * period(rig), 30_000))
    swings = np.ptp(trace[0, 0].reshape(10, -1), axis=1)
    assert swings[-1] < swings[0]  # such friction is mostly added inertia, and hardly damps


@pytest.mark.parametrize("reaches", [64, 128, 256])
def test_holding_follows_the_exact_solution_where_friction_rules(reaches):
    rig, times = replace(hose(4000, 0.5), valve=linear(0.1)), np.linspace(0, 2, 1001)
    expected, frictionless = (exact_heads(rig, times, name, 2**15) for name in ("vardy-brown", "none"))
    computed = heads(rig, Scheme(reaches, "vardy-brown", "flow"), times)
    assert misfit(rig, computed, expected) < 0.005 * misfit(rig, frictionless, expected)


def test_blocks_that_repeat_a_pattern_are_not_taken_for_an_even_pipe():
    """The walls take turns every two reaches, so all blocks are alike, but the nodes within them are not."""
    pipes = [Pipe(2.0, 0.05, 400.0, 0.02, thickness=0.005, creep=CREEP[: 1 + k % 2]) for k in range(32)]
    line = Pipeline(pipes, linear(0.03), Q0=1e-3, density=998.2, viscosity=1e-6, H0=40.0, positions=[64.0])
    crowded, times = replace(line, positions=np.linspace(0, 64, 33)), np.linspace(0, 2, 501)
    assert heads(line, Scheme(64), times)[0, 0] == pytest.approx(
        heads(crowded, Scheme(64), times)[0, -1], abs=1e-9
    )


@pytest.mark.parametrize("friction", ["steady", "vardy-brown", "zielke"])
@pytest.mark.parametrize("elements", [0, 2, 5])
def test_a_plain_pipe_matches_a_line_however_its_nodes_fill_the_blocks(friction, elements):
    """The line solves each block that is read in full, and in order. Sensors lie on nodes and between them."""
    creep, times = [(1e-10, 0.05 * 2**k) for k in range(elements)], np.linspace(0, 6, 301)
    for reaches in (*range(4, 19), 31, 62, 63, 64):
        positions = np.linspace(0, HDPE.length, 2 * reaches + 1)
        rig, scheme = replace(HDPE, creep=creep, f=0.023, positions=positions), Scheme(reaches, friction)
        line = as_line(rig, (0.5, 0.5))
        assert np.allclose(heads(rig, scheme, times), heads(line, scheme, times), rtol=0, atol=1e-6)
        assert np.allclose(envelope(rig, scheme, 6.0), envelope(line, scheme, 6.0), rtol=0, atol=1e-6)


@pytest.mark.parametrize("reaches", range(24, 33))
def test_line_packing_far_above_the_joukowsky_head_does_not_upset_the_nodes_beyond_the_valve(reaches):
    rig = pipe(2000.0, 0.02, 0.002, 0.4, speed=3.0, a=200.0, H0=1500.0, valve=linear(0.1))
    rig, times = replace(rig, f=0.03, positions=(rig.length,)), np.linspace(0, 2000, 201)
    trace = heads(rig, Scheme(reaches, closure="flow"), times)
    assert trace == pytest.approx(heads(as_line(rig, (0.5, 0.5)), Scheme(reaches, closure="flow"), times))
    assert trace[0, 0, -1] == pytest.approx(rig.H0, rel=0.01)
