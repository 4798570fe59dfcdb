"""Superposition, the uncertainty that a material hands on, and a campaign's checkpoints."""

import numpy as np
import pytest
from activation_energy import HELD, KELVINS, series
from broad_walls import BULK_MODULUS, DENSITY, Truth, arrhenius

import calib
from calib.campaigns.superposition import NoShiftsError, Points, master_curve
from calib.forward.choice import forward_for
from calib.inference import sampling
from calib.output import Picture
from calib.problem import Space

ENERGY = 65e3


def points(walls, hertz=(2.7, 8.5, 14.5)):
    exact = np.concatenate([wall.compliance(2j * np.pi * np.array(hertz)) for wall in walls])
    errors = np.concatenate((0.001 * exact.real, 0.01 * exact.imag))
    groups = np.repeat([0, 1, 2], len(hertz))
    return Points(np.array(KELVINS), groups, np.tile(hertz, 3), exact, np.diag(errors**2))


def test_exact_points_give_the_shifts_and_the_curve():
    found = master_curve(points([Truth("hump", shift=arrhenius(ENERGY, kelvin)) for kelvin in KELVINS]))
    value, low, high = found.activation_energy
    assert low < ENERGY < high < low + 0.25 * ENERGY and value == pytest.approx(ENERGY, rel=0.03)
    shifts = np.log([arrhenius(ENERGY, kelvin) / arrhenius(ENERGY, found.reference) for kelvin in KELVINS])
    assert np.array(found.shifts)[:, 0] == pytest.approx(shifts, abs=0.03)
    true = Truth("hump", shift=arrhenius(ENERGY, found.reference)).compliance(
        2j * np.pi * np.array(found.frequencies)
    )
    assert np.array(found.loss)[:, 0] / -true.imag == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("walls", "hertz", "reason"),
    [
        (
            [Truth("hump", elastic=e) for e in (6e-10, 6.3e-10, 6.6e-10)],
            (2.7, 8.5, 14.5),
            "no clear speeding up",
        ),
        ([Truth("hump", shift=s) for s in (1, 0.5, 0.25)], (2.7,), "one resonance only"),
        ([Truth(name) for name in ("hump", "stiff", "hump")], (2.7, 8.5, 14.5), "No shifts lay them"),
    ],
)
def test_runs_that_cannot_fix_the_shifts_say_so(walls, hertz, reason):
    with pytest.raises(NoShiftsError, match=reason):
        master_curve(points(walls, hertz))


def test_creep_that_only_grows_gets_no_activation_energy():
    given = points([Truth("hump")] * len(KELVINS))
    grown = Truth.elastic + (given.compliances - Truth.elastic) * np.array([0.8, 1, 1.25])[given.groups]
    with pytest.raises(NoShiftsError, match="grows with temperature"):
        master_curve(given._replace(compliances=grown))


def test_a_series_gives_a_hidden_energy_and_hands_its_uncertainty_on(tmp_path, monkeypatch):
    for step in ("laws_figure", "traces_figure", "save_picture"):
        monkeypatch.setattr(f"calib.output.campaign.{step}", lambda *_: Picture("<svg></svg>"))
    cases = series("hump", ENERGY, HELD, 0)
    material = calib.campaign(cases, tmp_path, jobs=1).materials["pipe"]
    _, low, high = material.compliance.master_curve.activation_energy
    assert 0.5 * ENERGY < low < ENERGY < high < 1.6 * ENERGY
    true = Truth("hump").compliance(2j * np.pi * material.compliance.frequency)
    assert material.compliance.laws["storage"].at(KELVINS[0])[0] / true.real == pytest.approx(1, abs=0.015)
    assert calib.load_material(tmp_path / "pipe.material.json") == material

    unsaid = dict.fromkeys(material.laws.keys() - {"E0"})
    case = cases[1].replace(pipe={"material": tmp_path / "pipe.material.json"}, parameters=unsaid)
    space = Space(forward_for(case).parameters, ())
    rows = [space.names.index(name) for name in ("a", "J1", "J2", "J3")]
    root = np.linalg.inv(space.prior_matrix[:, rows]) * space.unit[rows, None]
    sd = np.linalg.norm(root, axis=1)
    # For a liquid that is given by its density, a follows from E0: d ln a = (1 − ρa²/K) d ln E0 / 2.
    laws, a = list(material.laws), case.settings()["a"].value
    slope = a * (1 - DENSITY * a**2 / BULK_MODULUS) / (2 * material.laws["E0"].at(KELVINS[1])[0])
    errors = np.array([material.laws[name].error(KELVINS[1]) for name in ("E0", "J1", "J2", "J3")])
    assert sd / (errors * [slope, 1, 1, 1]) == pytest.approx(1, rel=1e-3)
    correlation = material.correlation[laws.index("E0")][laws.index("J1")]
    assert root[0] @ root[1] / (sd[0] * sd[1]) == pytest.approx(correlation, abs=1e-3)
    design = calib.optimise(case.replace(parameters={"t0": 0, "TF": 1}, model={"reaches": 8}), 1.5)
    assert design.duty["a"].sd == pytest.approx(sd[0], rel=0.4)


def test_a_stopped_campaign_resumes_its_chain(quick, tmp_path, monkeypatch, no_report):
    case, advance, starts = quick("hdpe-24C-low").replace(model={"reaches": 16}), sampling._advance, []

    def watched(problem, run, *more):
        starts.append(len(run.chain))
        if len(starts) == 2:
            raise KeyboardInterrupt
        return advance(problem, run, *more)

    monkeypatch.setattr(sampling, "_advance", watched)
    with pytest.raises(KeyboardInterrupt):
        calib.campaign([case], tmp_path, mcmc=True, jobs=1)
    assert list(tmp_path.glob("*/checkpoint-*.npz"))
    (result,) = calib.campaign([case], tmp_path, mcmc=True, jobs=1).results.values()
    assert starts[2] == starts[1] > 0 and result.posterior["converged"]
    assert not list(tmp_path.glob("*/checkpoint-*.npz"))
