import warnings
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text

import calib
from calib.output import style
from calib.output.figures import KINDS, available
from calib.result.parts import Band, Estimate, Trace


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.fixture(scope="module")
def full(fitted):
    profile = {
        "values": [1.4e-10, 1.5e-10, 1.6e-10],
        "delta_chi2": [9, 0, None],
        "interval": [1.44e-10, None],
    }
    chain = {name: draws.reshape(4, -1) for name, draws in fitted.draws(2000).items() if name in ("a", "J1")}
    return replace(fitted, chain=chain, details={"profiles": {"J1": profile}})


def test_every_figure_says_synthetic_and_leaves_matplotlib_alone(full):
    from matplotlib import pyplot

    settings, open_figures = matplotlib.rcParams.copy(), pyplot.get_fignums()
    assert available(full) == list(KINDS)
    for name in KINDS:
        assert ">synthetic record<" in style.svg(full.plot(name)), name
    assert dict.__eq__(matplotlib.rcParams, settings)
    assert pyplot.get_fignums() == open_figures


def test_a_measured_record_is_not_called_synthetic(fitted):
    shown = texts(replace(fitted, run=fitted.run | {"record": {"synthetic": False}}).plot())
    assert "measured" in shown
    assert not any("synthetic" in text for text in shown)


def test_the_creep_curve_is_the_retarded_compliance_per_gigapascal(fitted):
    t, drawn = fitted.plot("creep").axes[0].lines[0].get_data()
    exact = sum(fitted.best[f"J{k}"] * (1 - np.exp(-t / fitted.best[f"tau{k}"])) for k in (1, 2))
    np.testing.assert_allclose(drawn, 1e9 * exact)


def test_residuals_are_the_record_less_the_model(fitted):
    trace = fitted.traces["p_middle"]
    drawn = fitted.plot("residuals").axes[1].lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, trace.measured - trace.fitted.value)


def test_an_unknown_valve_law_is_said_and_not_drawn(fitted):
    unknown = replace(fitted, parameters=fitted.parameters | {"TF": Estimate(None, None, None, "s", True)})
    for result, known in ((fitted, True), (unknown, False)):
        axes = result.plot("valve").axes[0]
        assert ("unknown" not in axes.get_title(), bool(axes.lines)) == (known, known)


def test_a_few_points_are_markers_and_gaps_are_allowed(fitted):
    x = np.array([1.0, 2.0, 3.0])
    trace = Trace(np.array([5, np.nan, 7]), Band(x, x + 4, x + 3, x + 5), ("flow", "m^3/s"), ("gradient", ""))
    result = replace(fitted, traces={f"run{n}/j": trace for n in range(5)}, curves={})
    figure = result.plot("fit")
    assert len(figure.axes) == 5
    assert {line.get_linestyle() for axes in figure.axes for line in axes.lines} == {"None"}
    assert ">flow (m^3/s)<" in style.svg(figure)
    assert available(result) == ["fit", "residuals", "correlation"]


@pytest.mark.parametrize(("name", "remedy"), [("corner", "--mcmc"), ("creap", 'Did you mean "creep"')])
def test_a_figure_that_cannot_be_made_says_why(fitted, name, remedy):
    with pytest.raises(calib.InputError, match=remedy):
        fitted.plot(name)


def test_a_legend_shows_any_text_as_it_is(tmp_path):
    names = ["_first", r"$\frac$ and \$", "压力 <b>", "bell\a"]
    figure, (axes,) = style.new_figure()
    for name in names:
        axes.plot([0, 1], label=style.label(name))
    axes.legend()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure.savefig(tmp_path / "own.png")
        drawing = ElementTree.parse(style.save_figure(figure, tmp_path / "a.svg"))
    shown = {text.strip("\u200b \n") for text in drawing.getroot().itertext()}
    assert {*names[:3], "bell"} <= shown
