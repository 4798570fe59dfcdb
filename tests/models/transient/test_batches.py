"""Batches, threads, envelopes, memory, and sets that cannot be solved."""

import multiprocessing
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from models.transient import FRICTIONS, Manoeuvre, Scheme, envelope, heads, use_threads
from models.transient.threads import split
from tests.models.transient.rigs import CREEP, TWO_STAGE, linear

TIMES = np.linspace(0, 2, 300)
CROWD = replace(TWO_STAGE, a=np.linspace(380, 450, 33))


@pytest.fixture
def three_threads():
    use_threads(3)
    yield
    use_threads(None)


def scaled(x):
    """A rig in which nearly every number depends on x, a float or an array."""
    knots = np.multiply.outer(x, [0.0, 0.1, 0.3])
    valve = Manoeuvre(0.1 * x, knots, np.array([1.0, 0.4, 0.0]), exponent=x, leak=0.01 * x)
    names = ("length", "diameter", "thickness", "density", "viscosity", "a", "Q0", "H0", "f")
    numbers = {name: getattr(TWO_STAGE, name) * x for name in names}
    creep = [(1e-10 * x, 0.05), (2e-10, 0.2 * x)]
    return replace(
        TWO_STAGE, **numbers, valve=valve, creep=creep, positions=(20 * x, 5.0), k=0.02 * x, rise=x
    )


@pytest.mark.parametrize("friction", FRICTIONS)
def test_a_batch_equals_its_sets_solved_alone(friction):
    scheme, scales = Scheme(20, friction), np.array([0.9, 1.0, 1.2])
    alone = np.concatenate([heads(scaled(float(x)), scheme, TIMES) for x in scales])
    assert heads(scaled(scales), scheme, TIMES) == pytest.approx(alone, abs=1e-9)


def test_the_knots_alone_can_make_a_batch():
    valve = Manoeuvre(0.0, np.array([[0, 0.1], [0, 0.2]]), np.array([1.0, 0.0]))
    both = heads(replace(TWO_STAGE, valve=valve), Scheme(16), TIMES)
    assert np.array_equal(both[1:], heads(replace(TWO_STAGE, valve=linear(0.2)), Scheme(16), TIMES))


def test_an_empty_third_element_changes_nothing():
    usual, extra = (replace(TWO_STAGE, creep=creep) for creep in (CREEP, (*CREEP, (0.0, 1.0))))
    assert heads(usual, Scheme(30), TIMES) == pytest.approx(heads(extra, Scheme(30), TIMES), abs=1e-10)


@pytest.mark.parametrize("friction", ["steady", "vardy-brown", "zielke"])
@pytest.mark.parametrize("reaches", [7, 39, 40, 41, 70])
def test_a_sensor_reads_the_same_among_others(friction, reaches):
    """A block of nodes that a sensor reads takes the sweep's full path, and most others its lean one."""
    scheme, crowded = Scheme(reaches, friction), replace(TWO_STAGE, positions=np.linspace(0, 35.1, 21))
    alone = heads(replace(TWO_STAGE, positions=(35.1,)), scheme, TIMES)
    assert alone[0, 0] == pytest.approx(heads(crowded, scheme, TIMES)[0, -1], abs=1e-9)


def test_an_empty_batch_has_no_traces():
    assert heads(replace(TWO_STAGE, a=np.empty(0)), Scheme(16, "vardy-brown"), TIMES).shape == (0, 2, 300)


def test_times_may_be_read_only_strided_or_absent():
    frozen = TIMES.copy()
    frozen.flags.writeable = False
    expected = heads(TWO_STAGE, Scheme(16), TIMES)
    assert np.array_equal(heads(TWO_STAGE, Scheme(16), frozen), expected)
    assert np.array_equal(heads(TWO_STAGE, Scheme(16), TIMES[:200:7]), expected[..., :200:7])
    assert heads(TWO_STAGE, Scheme(16), TIMES[:0]).shape == (1, 2, 0)


@pytest.mark.parametrize("friction", FRICTIONS)
@pytest.mark.parametrize(
    ("name", "bad"),
    [("Hd", 30.0), ("a", np.nan), ("a", 0.0), ("a", -400.0), ("a", 1e12), ("Q0", np.inf), ("diameter", 0.0)],
)
def test_a_set_that_cannot_be_solved_is_nan_and_spares_the_others(friction, name, bad):
    rig = replace(TWO_STAGE, **{name: np.array([bad, getattr(TWO_STAGE, name)])})
    scheme = Scheme(16, friction)
    for failed, sound in (heads(rig, scheme, TIMES), *envelope(rig, scheme, 1.0)):
        assert np.isnan(failed).all() and np.isfinite(sound).all()
    assert np.isnan(heads(replace(TWO_STAGE, **{name: bad}), scheme, TIMES)).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"creep": [(1e-10, -0.05)]},
        {"valve": linear(np.nan)},
        {"valve": linear(0.1, t0=-1e300)},
        {"positions": (np.nan,)},
        {"f": 50.0, "H0": 1e5},
    ],
)
def test_other_unsolvable_sets_are_nan(changes):
    assert np.isnan(heads(replace(TWO_STAGE, **changes), Scheme(16), TIMES)).all()


@pytest.mark.parametrize(
    "scheme", [Scheme(0), Scheme(16, closure="gate"), Scheme(16, inlet=(TIMES, TIMES[1:]))]
)
def test_a_malformed_scheme_is_refused(scheme):
    with pytest.raises(ValueError):
        heads(TWO_STAGE, scheme, TIMES)


@pytest.mark.parametrize("friction", ["steady", "brunone"])
@pytest.mark.parametrize("steps", [20, 400])
def test_the_envelope_is_the_extremes_at_the_nodes(friction, steps):
    rig, scheme = (
        replace(TWO_STAGE, k=0.02, rise=4.0, positions=np.linspace(0, 35.1, 17)),
        Scheme(16, friction),
    )
    elapsed = np.arange(steps + 1) * rig.length / (16 * rig.a)
    traces = heads(rig, scheme, rig.valve.t0 + elapsed)
    highest, lowest = envelope(rig, scheme, elapsed[-1])
    assert highest == pytest.approx(traces.max(axis=2), abs=1e-9)
    assert lowest == pytest.approx(traces.min(axis=2), abs=1e-9)


@pytest.mark.parametrize("friction", ["steady", "quasi-2d"])
def test_memory_does_not_grow_with_nodes_times_steps(friction):
    heads(TWO_STAGE, Scheme(16, friction), TIMES)
    reaches, steps = 1000, 10_000
    tracemalloc.start()
    heads(TWO_STAGE, Scheme(reaches, friction), np.array([0.2 + steps * 35.1 / (reaches * 413)]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # The lower bound shows that the kernel's own arrays are being counted.
    assert 8 * steps < peak < 8 * (10 * steps + 50 * reaches)


def solve_crowd(_=None):
    return heads(CROWD, Scheme(64), TIMES)


def test_results_do_not_depend_on_the_threads(three_threads):
    with ThreadPoolExecutor(4) as callers:
        results = list(callers.map(solve_crowd, range(8)))
    use_threads(1)
    assert all(np.array_equal(result, solve_crowd()) for result in results)


@pytest.mark.parametrize(("work", "shared_out"), [(1e4, False), (1e8, True)])
def test_only_large_batches_leave_the_calling_thread(three_threads, work, shared_out):
    caller, helped = threading.get_ident(), threading.Event()

    def task(begin, end):
        if threading.get_ident() != caller:
            helped.set()
        elif end - begin < 30:  # with no work in it, the caller would otherwise take every piece
            helped.wait(10)

    split(task, 30, work)
    assert helped.is_set() == shared_out


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_pool_survives_a_fork(three_threads):
    expected = solve_crowd()

    def check():
        assert np.array_equal(solve_crowd(), expected)

    child = multiprocessing.get_context("fork").Process(target=check)
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
