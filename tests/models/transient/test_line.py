"""Lines against exact, stored and measured results. Only two of the line's kernels are compiled, to save time."""

from dataclasses import replace

import numpy as np
import pytest

from models.pipeline import AirPocket, Branch, Leak, Loss, Manoeuvre, Pipe, Pipeline, Reservoir, Vessel
from models.transient import Scheme, envelope, heads, opening, work
from tests.exact import G
from tests.exact_line import area, exact_line
from tests.models.transient.lines import (
    LAYOUTS,
    MAIN,
    SCANS,
    SPECIMEN,
    STORED,
    WATER,
    as_line,
    error,
    fitted_wall,
    line_error,
    slopes,
    with_pipe,
)
from tests.models.transient.rigs import CREEP, TWO_STAGE, linear, smooth

TIMES = np.linspace(0, 1, 801)
THIRDS = (0.3, 0.013, 0.687)


@pytest.mark.parametrize("name", STORED)
def test_matches_the_stored_lines(shared, name):
    record = np.loadtxt(shared / "lines" / name / "record.csv", delimiter=",", skiprows=1)
    line, closure = STORED[name]
    scheme = Scheme(256 if line is SPECIMEN else 80, "vardy-brown", closure)
    assert error(heads(line, scheme, record[:, 0])[0], record[:, 1:].T) < 2e-3


def test_the_transfer_matrices_match_the_stored_ones(shared):
    record = np.loadtxt(shared / "lines/series-exact/record.csv", delimiter=",", skiprows=1)
    assert error(exact_line(SPECIMEN, record[:, 0], "vardy-brown", 2**16), record[:, 1:].T) < 1e-4


@pytest.mark.parametrize("name", LAYOUTS)
def test_heads_and_flows_match_the_transfer_matrices(name):
    line = LAYOUTS[name]
    expected = exact_line(line, TIMES, "vardy-brown", 2**13)
    assert line_error(line, heads(line, Scheme(80, "vardy-brown", "flow"), TIMES)[0], expected) < 5e-4


@pytest.mark.parametrize("name", LAYOUTS)
def test_joints_and_devices_converge_at_second_order(name):
    # Creep and friction within the one reach that holds a joint or a device leave a small error of first order.
    line = replace(LAYOUTS[name], pipes=[replace(pipe, f=0.0, creep=()) for pipe in LAYOUTS[name].pipes])
    expected = exact_line(line, TIMES, "none", 2**13)
    coarse, fine = (
        line_error(line, heads(line, Scheme(n, "none", "flow"), TIMES)[0], expected) for n in (16, 128)
    )
    assert fine < coarse / 8**1.7


@pytest.mark.parametrize("friction", ["steady", "zielke", "vardy-brown", "quasi-2d"])
@pytest.mark.parametrize("creep", [(), CREEP, (*CREEP, (1e-10, 1.0))])
@pytest.mark.parametrize("reaches", [4, 30])
def test_one_pipe_cut_into_three_gives_the_one_pipes_trace(friction, creep, reaches):
    rig, scheme = (
        replace(TWO_STAGE, creep=creep, rise=3.0, positions=(0, 10.6, 35.1)),
        Scheme(reaches, friction),
    )
    whole, cut = (as_line(rig, shares, flow_positions=(0, 10.6, 35.1)) for shares in ((1.0,), THIRDS))
    expected, computed = heads(whole, scheme, TIMES)[0], heads(cut, scheme, TIMES)[0]
    assert np.array_equal(expected[:3], heads(rig, scheme, TIMES)[0])
    assert max(error(computed[:3], expected[:3]), error(computed[3:], expected[3:])) < 1e-6
    assert np.array(envelope(cut, scheme, 1.0)) == pytest.approx(
        np.array(envelope(rig, scheme, 1.0)), abs=1e-4
    )


def test_devices_of_no_size_change_nothing():
    devices = [Leak(271.0, 0.0), AirPocket(116.0, 0.0), Loss(1.0, 0.0), Branch(117.0, 0.0, 0.05, 400.0)]
    computed, expected = (heads(replace(MAIN, devices=d), Scheme(32), 5 * TIMES) for d in (devices, ()))
    assert computed == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("friction", ["steady", "zielke"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_stays_flat_with_no_manoeuvre(name, friction):
    line = replace(LAYOUTS[name], valve=Manoeuvre(0.0, np.array([0.0]), np.array([1.0])))
    assert np.ptp(heads(line, Scheme(23, friction), TIMES), axis=2).max() < 1e-9


def test_comes_to_rest_at_the_reservoirs_level():
    line = replace(LAYOUTS["taper"], devices=[Loss(20.0, 50.0)], viscosity=4e-5, valve=linear(0.1))
    assert heads(line, Scheme(16, "zielke"), np.array([60.0]))[0, :3] == pytest.approx(line.H0, abs=1e-3)


def test_a_large_leak_and_loss_have_their_nonlinear_laws():
    # At the valve, they and the orifice make one law, which meets the first wave alone until the echo returns.
    line = replace(with_pipe(MAIN, 0, creep=(), f=0.0), valve=linear(0.5), Q0=3e-3, positions=(271.7,))
    line = replace(line, devices=[Loss(271.7, 40.0), Leak(271.7, 3e-5)], flow_positions=(271.7,))
    head, flow = heads(line, Scheme(64), TIMES)[0, :, ::200]
    beyond = head - 40 * (flow / area(0.0506)) ** 2 / (2 * G)
    valve = line.Q0 * opening(line.valve, TIMES[::200])[0] * np.sqrt(beyond / beyond[0])
    assert head - head[0] == pytest.approx(425 / (G * area(0.0506)) * (flow[0] - flow), abs=1e-6)
    assert np.delete(flow - valve - 3e-5 * np.sqrt(2 * G * beyond), 2) == pytest.approx(0, abs=1e-6)


def test_a_large_air_pocket_stores_the_columns_energy_by_its_gas_law():
    pipe, volume = Pipe(20.0, 0.05, 1e4, 0.0), 2e-3  # so stiff that the column moves as one
    line = Pipeline([pipe], linear(1e-3), Q0=6e-3, H0=10.0, devices=[AirPocket(20.0, volume)], **WATER)
    highest, absolute = envelope(line, Scheme(4, "none", "flow"), 1.0)[0][0, -1], 10.0 + line.atmosphere
    left = ((highest + line.atmosphere) / absolute) ** (-1 / 1.2)
    stored = absolute * volume * ((left**-0.2 - 1) / 0.2 - (1 - left))
    assert left < 0.5 and stored == pytest.approx(20.0 * line.Q0**2 / (2 * G * area(0.05)), rel=5e-3)


@pytest.mark.parametrize("position", [0.0, 0.1])
def test_a_pocket_at_the_vessel_adds_to_its_air(position):
    line = replace(MAIN, inlet=Vessel(1e-3, 5.0), devices=[AirPocket(position, 5e-3)])
    expected = heads(replace(MAIN, inlet=Vessel(6e-3, 5.0)), Scheme(32), 10 * TIMES)
    assert error(heads(line, Scheme(32), 10 * TIMES), expected) < (1e-3 if position else 1e-6)


def test_a_small_pocket_that_is_crushed_again_and_again_gains_no_energy():
    line = replace(with_pipe(MAIN, 0, creep=(), f=0.0), Q0=4e-3, devices=[AirPocket(200.0, 1e-6)])
    trace = heads(line, Scheme(16, "none"), np.linspace(1, 301, 30_000))[0, 0].reshape(10, -1)
    assert trace.min() < -line.atmosphere and trace[-1].std() < trace[0].std()


def test_a_valve_opens_from_rest_as_a_rigid_column_does():
    valve = Manoeuvre(0.1, np.array([0.0]), np.array([1.0]), from_rest=True)
    pipe, times = Pipe(50.0, 0.05, 1e4, 0.02), np.linspace(0, 6, 61)
    line = Pipeline([pipe], valve, Q0=4e-3, H0=8.0, positions=(50.0,), flow_positions=(25.0,), **WATER)
    head, flow = heads(line, Scheme(8), times)[0]
    expected = line.Q0 * np.tanh(np.maximum(times - 0.1, 0) * G * 8.0 * area(0.05) / (50.0 * line.Q0))
    assert (head[0], line.steady_head(50.0), line.steady_flow(0.0), line.pipe_flows()) == (8, 8, 0, [4e-3])
    assert flow == pytest.approx(expected, abs=2e-3 * line.Q0)
    assert opening(valve, np.array([0.0, 0.2])).tolist() == [[0.0, 1.0]]


def test_a_bouncing_valve_acts_on_a_line_as_on_one_pipe():
    bounce = Manoeuvre(0.0, np.array([0, 0.1, 0.15, 0.2, 0.25]), np.array([1, 0, 0, 0.3, 0]))
    rig = replace(TWO_STAGE, valve=bounce)
    computed = heads(as_line(rig, THIRDS, flow_positions=(35.1,)), Scheme(64), TIMES)[0]
    assert computed[:2] == pytest.approx(heads(rig, Scheme(64), TIMES)[0], abs=1e-6)
    assert computed[2, 100] == pytest.approx(0, abs=1e-12) and abs(computed[2, 160]) > 0.1 * rig.Q0


def test_a_measured_inlet_reproduces_the_rest_of_a_longer_line():
    whole = replace(LAYOUTS["leak"], valve=smooth(0.1), inlet=Vessel(1e-3, 5.0), positions=(5.0, 30.0, 48.3))
    whole, times = replace(whole, flow_positions=()), np.linspace(0, 1, 4001)
    first, *others = heads(whole, Scheme(256), times)[0]
    leaks = [replace(leak, position=leak.position - 5) for leak in whole.devices]
    part = replace(with_pipe(whole, 0, length=4.4), H0=first[0], devices=leaks, positions=(25.0, 43.3))
    assert error(heads(part, Scheme(96, inlet=(times, first - first[0])), times)[0], np.array(others)) < 1e-3


def test_the_envelope_is_the_extremes_at_even_distances():
    line = replace(LAYOUTS["crowd"], positions=np.linspace(0, 48.3, 129), flow_positions=())
    traces = heads(line, Scheme(128), TIMES)[0]
    for extreme, expected in zip(
        envelope(line, Scheme(128), 1.0), (traces.max(1), traces.min(1)), strict=True
    ):
        assert extreme[0] == pytest.approx(expected, abs=2e-3 * np.ptp(traces[-1]))


@pytest.mark.parametrize("friction", ["steady", "vardy-brown"])
def test_a_batch_in_which_devices_pass_one_another_equals_its_sets_solved_alone(friction):
    def line(x):
        devices = [Leak(x, 2e-6), Loss(48.3 - x, 20.0), AirPocket(24.0, 1e-6 * x)]
        return replace(with_pipe(LAYOUTS["taper"], 1, a=350 + x), devices=devices, inlet=Reservoir(x / 50))

    places, scheme = np.array([0.0, 9.4, 23.9, 24.15, 45.0, 48.3]), Scheme(20, friction)
    alone = np.concatenate([heads(line(float(x)), scheme, TIMES) for x in places])
    assert heads(line(places), scheme, TIMES) == pytest.approx(alone, abs=1e-9)


@pytest.mark.parametrize("name", SCANS)
def test_the_slope_of_the_trace_on_a_coarse_grid_follows_that_on_a_fine_one(name):
    # The steps are far shorter than a reach, so a jump, or a device that snaps to a node, would stand out.
    coarse, fine = slopes(name, 24), slopes(name, 96)
    size = np.linalg.norm(fine, axis=(1, 2))
    assert (np.linalg.norm(coarse - fine, axis=(1, 2)) < 0.2 * size + 0.02 * size.max()).all()


def test_joints_and_devices_between_nodes_do_not_damp():
    devices = [AirPocket(20.0, 1e-4), Branch(31.0, 3.3, 0.03, 400.0)]
    line = replace(with_pipe(SPECIMEN, 1, creep=(), diameter_end=0.03), devices=devices, Q0=1e-6)
    trace = heads(line, Scheme(16, "none", "flow"), np.linspace(1, 401, 80_000))[0, 0]
    early, late = trace.reshape(2, -1).std(axis=1)
    assert late == pytest.approx(early, rel=2e-3)


@pytest.mark.parametrize("reaches", [48, 64])
def test_a_fit_to_the_exact_record_has_no_bias_in_the_specimens_wall(reaches):
    assert fitted_wall(replace(SPECIMEN, valve=smooth(0.1)), reaches) == pytest.approx(1, abs=3e-3)


@pytest.mark.parametrize("name", ["leak", "air"])
@pytest.mark.parametrize("reaches", [16, 32])
def test_a_scan_of_the_whole_line_on_a_coarse_grid_finds_a_device_to_half_a_reach(name, reaches):
    line, times, places = STORED[name][0], np.linspace(0, 12, 600), np.linspace(0, 271.7, 400)
    (device,) = line.devices
    traces = heads(replace(line, devices=[replace(device, position=places)]), Scheme(reaches), times)
    misfits = np.square(traces - heads(line, Scheme(256), times)).sum(axis=(1, 2))
    assert places[misfits.argmin()] == pytest.approx(device.position, abs=0.5 * 271.7 / reaches)


@pytest.mark.parametrize(
    ("speeds", "measured"), [((1192, 1222), 0.3120), ((1206, 1236), 0.3090), ((1221, 1251), 0.3043)]
)
def test_the_period_of_two_copper_pipes_is_that_measured(speeds, measured):
    # Lewandowski and Adamkowski (2024), doi:10.3390/app14167173.
    pipes = [Pipe(49.3, 0.02, speeds[0], 0.035), Pipe(58.9, 0.016, speeds[1], 0.035)]
    line, times = (
        Pipeline(pipes, linear(0.01), 1e-4, H0=100.0, positions=(108.2,), **WATER),
        np.arange(0, 8, 4e-3),
    )
    trace = heads(line, Scheme(32), times)[0, 0]
    spectrum = np.abs(np.fft.rfft((trace - trace.mean()) * np.hanning(len(trace)), 2**19))
    assert 2**19 * 4e-3 / spectrum.argmax() == pytest.approx(measured, rel=5e-3)


def test_work_counts_node_updates():
    assert work(MAIN, Scheme(64), 20.0) == pytest.approx(64 * 20.0 / (271.7 / 425 / 64))
    assert work(TWO_STAGE, Scheme(64), 1.0) < work(as_line(TWO_STAGE, THIRDS), Scheme(64), 1.0)
