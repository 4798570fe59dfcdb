import warnings
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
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
    assert ">flow (m³/s)<" in style.svg(figure)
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


@pytest.mark.parametrize(("width", "millimetres"), [("single", 89), ("Double", 183), ("12 cm", 120)])
def test_every_figure_takes_the_width_and_keeps_its_text_on_the_page(full, width, millimetres):
    for name in KINDS:
        figure = full.plot(name, figure_width=width)
        assert 25.4 * figure.get_figwidth() == pytest.approx(millimetres)
        figure.draw_without_rendering()
        drawn, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
        assert page.contains(*drawn.min) and page.contains(*drawn.max), name


@pytest.mark.parametrize(
    ("unit", "per_metre", "axis"),
    [
        ("bar", 0.09780, "gauge pressure (bar)"),
        ("psig", 1.4185, "gauge pressure (psi)"),
        ("ft", 3.2808, "pressure head (ft)"),
    ],
)
def test_pressures_are_drawn_in_the_unit_chosen(fitted, unit, per_metre, axis):
    """Water at 24 °C has 997.3 kg/m³."""
    trace = fitted.traces["p_valve"]
    axes = fitted.plot("fit", pressure_unit=unit).axes[0]
    assert axes.get_ylabel() == axis
    np.testing.assert_allclose(axes.lines[0].get_ydata(), per_metre * trace.measured, rtol=1e-4)
    residual = fitted.plot("residuals", pressure_unit=unit).axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(residual, per_metre * (trace.measured - trace.fitted.value), rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pressure_unit": "V"}, "no pressure or head"),
        ({"pressure_unit": "bara"}, 'show gauge. Write "bar"'),
        ({"figure_width": "90"}, 'like "90 mm"'),
        ({"figure_width": "wide"}, '"single", "double"'),
        ({"ax": "left"}, "give matplotlib axes"),
    ],
)
def test_a_wrong_option_is_named(fitted, options, message):
    with pytest.raises(calib.InputError, match=message):
        fitted.plot(**options)


def test_a_panel_is_not_titled_with_the_loggers_unit(fitted):
    def titles(*names):
        result = replace(fitted, traces=dict(zip(names, fitted.traces.values(), strict=True)))
        return [axes.get_title("left") for axes in result.plot().axes]

    assert titles("PT1 (V)", "p (middle)") == ["PT1", "p (middle)"]
    assert titles("PT1 (V)", "PT1 (bar)") == ["PT1 (V)", "PT1 (bar)"]


def test_traces_open_on_the_event(fitted):
    """A wave from 10 s that falls to 4% of its range in 3.4 s, in 40 s of record. The model misses it at first."""
    time = np.linspace(0, 40, 8001)
    wave = np.where(time > 10, np.exp(10 - time) * np.sin(20 * (time - 10)), 0.0)
    measured = wave + 0.005 * np.random.default_rng(0).standard_normal(time.size)
    for model, end in ((0 * wave, (11, 12)), (wave, (13, 14))):
        trace = Trace(measured, Band(time, model, model, model), ("time", "s"), ("pressure head", "m"))
        result = replace(fitted, traces={"p": trace}, best=fitted.best | {"t0": 10.0})
        first, last = result.plot().axes[0].get_xlim()
        assert 9.8 < first < 10 and end[0] < last < end[1]


def test_no_line_crosses_a_jump_in_time(fitted):
    whole = fitted.traces["p_valve"]
    kept = (whole.fitted.x < 0.5) | (whole.fitted.x > 0.65)
    cut = replace(
        whole, measured=whole.measured[kept], fitted=Band(*(y[kept] for y in vars(whole.fitted).values()))
    )
    for name in ("fit", "residuals"):
        x, y = replace(fitted, traces={"p": cut}).plot(name).axes[0].lines[0].get_data()
        assert x[np.isnan(y)] == pytest.approx([0.575], abs=0.002)


def test_every_figure_draws_on_the_users_axes(full):
    for name in KINDS:
        figure = Figure()
        left, right = figure.subplots(1, 2)
        assert full.plot(name, ax=right) is figure
        drawn = [right, *right.child_axes]
        assert any(axes.has_data() for axes in drawn) and not left.has_data(), name
        assert "synthetic record" in texts(right) and figure.axes == [left, right]


def test_sensors_share_one_axes_or_take_one_each(fitted):
    one, *two = Figure().subplots(3)
    fitted.plot("fit", ax=one)
    assert {"p_valve, fitted", "p_middle, synthetic"} <= set(texts(one.get_legend()))
    fitted.plot("fit", ax=two)
    for axes, trace in zip(two, fitted.traces.values(), strict=True):
        np.testing.assert_array_equal(axes.lines[0].get_ydata(), trace.measured)
    with pytest.raises(calib.InputError, match="2 panels, and 3 axes"):
        fitted.plot("fit", ax=[one, *two])


def test_a_figure_can_be_shown(fitted, monkeypatch):
    from matplotlib import pyplot

    shown = []
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    figure = fitted.plot("valve")
    figure.show()
    pyplot.close(figure)
    assert shown == [figure] and figure._repr_png_().startswith(b"\x89PNG")
