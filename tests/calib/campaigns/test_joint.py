import numpy as np
import pytest

import calib
from calib.campaigns.laws import covariance_between
from calib.campaigns.sharing import Sharing, join
from calib.forward.transient.model import Transient
from calib.problem.misfit import Misfit

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report")]


def test_sharing_within_a_temperature(tmp_path, quick):
    cases = [quick(name) for name in ("ppr-30C-low", "ppr-30C-high", "ppr-40C-low")]
    cases[0] = cases[0].replace(fluid={"temperature": "30.2 degC"})
    low, high, warm = calib.campaign(cases, tmp_path, share="J2:temperature", jobs=1).runs
    assert low.result.best["J2"] == high.result.best["J2"] != warm.result.best["J2"]
    assert low.result.best["a"] != high.result.best["a"]
    # Two independent measurements of one value combine by their precisions.
    combined = sum(run.alone.parameters["J2"].stderr ** -2 for run in (low, high)) ** -0.5
    assert low.result.parameters["J2"].stderr == pytest.approx(combined, rel=0.15, abs=0)
    assert list(low.result.scores) == ["p2", "p3"]


@pytest.mark.parametrize(
    ("law", "x", "y"), [("linear", np.array, np.array), ("arrhenius", np.reciprocal, np.log)]
)
def test_a_law_inside_the_joint_fit(tmp_path, quick, law, x, y):
    cases = [quick(f"hdpe-{celsius}C-low") for celsius in (24, 30, 40)]
    found = calib.campaign(cases, tmp_path, share="a:law,J2:law", law=law, jobs=1)
    table = found.to_frame()
    for name in ("a", "J2"):
        slopes = np.diff(y(table[name])) / np.diff(x(table.temperature))
        assert slopes[0] == pytest.approx(slopes[1], rel=1e-6, abs=0)
        value, low, high = found.materials["pipe"].laws[name].at(table.temperature.to_numpy())
        assert value == pytest.approx(table[name].to_numpy(), rel=1e-6, abs=0)
        assert ((high - low) / 2 > 1.9 * table[f"{name}_stderr"]).all()
    # The truths lie off any such law, which only the separate fits can show.
    assert found.materials["pipe"].laws["a"].scatter > 0


@pytest.mark.parametrize("share", ["", "J2:temperature"])
def test_a_shared_rig_error_does_not_average_away(tmp_path, quick, share):
    wall = {"thickness": {"value": "3 mm", "sd": "0.3 mm"}}
    names = ["ppr-24C-low", "ppr-24C-high", "ppr-40C-low", "ppr-40C-high"]
    found = calib.campaign(
        [quick(name, J1="fit").replace(pipe=wall) for name in names], tmp_path, share=share, jobs=1
    )
    law = found.materials["pipe"].laws["J2"]
    # J goes as e/α, and α grows 0.22 times as fast as e here.
    assert np.sqrt(np.diag(law.covariance)) / law.values == pytest.approx([0.078, 0.078], rel=0.15)
    # It moves both ends alike, so the rise between them stays clear.
    assert law.change()[1] > 0


RUNS = ("hdpe-24C-low", "hdpe-30C-low", "hdpe-40C-low")


def codes(result):
    return [diagnostic.code for diagnostic in result.warnings]


def test_only_the_dimensions_are_tied(tmp_path, quick, truths):
    priors = {"a": {"value": 400, "sd": 100}, "Q0": {"value": "2.1 m^3/h", "sd": "0.02 m^3/h"}, "TF": "fit"}
    wall = {"thickness": {"value": "3 mm", "sd": "0.04 mm"}}
    found = calib.campaign(
        [quick(n, **priors).replace(pipe=wall) for n in RUNS], tmp_path, share="TF", jobs=1
    )
    table = found.to_frame()
    assert table.a.to_numpy() == pytest.approx(truths.a[list(RUNS)].to_numpy(), abs=2)
    assert table.Q0.nunique() == 3 and table.thickness.nunique() == 1
    assert all(result.details["joint"]["tied"] == ["thickness"] for result in found.results.values())
    assert "several cases quote: thickness." in " ".join(str(found).split()) and not found.warnings
    # Nor do the laws take the other priors for one measurement.
    first, second = (run.alone for run in found.runs[:2])
    flows = [np.array(result.names) == "Q0" for result in (first, second)]
    covariance = covariance_between([first, second], flows)
    assert abs(covariance[0, 1]) < 1e-4 * covariance[0, 0]


def test_a_shared_value_that_the_separate_fits_contradict(tmp_path, quick):
    found = calib.campaign([quick(name, TF="fit") for name in RUNS[::2]], tmp_path, share="a,TF", jobs=1)
    (conflict,) = (diagnostic for diagnostic in found.warnings if diagnostic.code == "shared-conflict")
    assert conflict.message.startswith("Fitted apart, a (m/s) is 41")
    assert all(conflict in result.warnings for result in found.results.values())


@pytest.mark.parametrize(
    ("bounds", "speeds", "stopped"),
    [
        ([{"min": 405, "max": 420}, {"min": 395, "max": 405}, {"min": 375, "max": 395}], [413, 402, 384], []),
        (["fit", {"max": 400}, "fit"], [413, 400, 385], [1]),
        (["fit", "fit", {"min": 390}], [413, 404.4, 390], [1, 2]),
        (["fit", "fit", 385], [413, 399, 385], []),
    ],
)
def test_a_law_keeps_each_run_to_its_own_bounds(tmp_path, quick, bounds, speeds, stopped):
    cases = [quick(name, a=a) for name, a in zip(RUNS, bounds, strict=True)]
    results = list(calib.campaign(cases, tmp_path, share="a:law", jobs=1).results.values())
    assert [result.best["a"] for result in results] == pytest.approx(speeds, abs=1.5)
    assert [number for number, result in enumerate(results) if "at-bound" in codes(result)] == stopped


def test_a_sampled_joint_fit_agrees_with_least_squares(tmp_path, quick):
    cases = [quick("ppr-30C-low", a=443), quick("ppr-30C-high")]
    fitted = calib.campaign(cases, tmp_path, share="J2", jobs=1).results["ppr-30C-high"]
    low, high = calib.campaign(cases, tmp_path, share="J2", mcmc=True, seed=3, jobs=1).results.values()
    assert high.posterior["converged"] and high.run["seed"] == 3
    assert np.array_equal(low.chain["J2"], calib.load_result(tmp_path / "ppr-30C-high").chain["J2"])
    for name in ("a", "J2"):
        assert high.parameters[name].stderr == pytest.approx(fitted.parameters[name].stderr, rel=0.15, abs=0)


def test_a_jacobian_solves_each_run_only_for_its_own_parameters(quick, monkeypatch):
    cases = {name: quick(name) for name in ("ppr-24C-low", "ppr-30C-low", "ppr-40C-low")}
    alone = {name: calib.fit(case) for name, case in cases.items()}
    misfit = Misfit(join(cases, alone, Sharing({"J2": "all"}, "linear", dict.fromkeys(cases, ""))))
    x = misfit.vector({parameter.name: parameter.value for parameter in misfit.free})
    batch = x * (1 + 1e-3 * np.eye(len(x)))
    one_by_one = np.concatenate([misfit.residuals(row) for row in batch])
    solves, predict = [], Transient.predict
    monkeypatch.setattr(
        Transient, "predict", lambda self, at: solves.append(len(at["a"])) or predict(self, at)
    )
    assert misfit.residuals(batch) == pytest.approx(one_by_one, abs=1e-9)
    assert len(batch) == 4 and solves == [3, 3, 3]
