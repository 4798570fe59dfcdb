"""parameters.tex, methods.md and the PDF figures."""

import html
import re
import shutil
import subprocess
from dataclasses import replace

import markdown
import pytest

import calib
from calib.core import Diagnostic
from calib.output.look import Look
from calib.output.paper import latex, methods, tables
from calib.output.paper.markdown import escaped


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("p_1 & 50%", r"p\_1 \& 50\%"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("[1] a--b\n\n*", "{[}1{]} a-{}-b {*}"),
        ("Δp é λ", r"$\Delta$p \'{e} $\lambda$"),
        ("压", r"\anyletter{压}{538B}"),
    ],
)
def test_text_stays_text_in_latex(text, source):
    assert latex.escaped(text) == source


def test_numbers_have_true_signs_and_powers():
    assert latex.number("-0.5 (-1 to 1.2e-07)").source == r"$-$0.5 ($-$1 to 1.2$\times10^{-7}$)"


@pytest.mark.parametrize(
    "text", ["p_1 & 50%", "*a* _b_ `c` [d](e) <b>f</b> &amp; $g$ ~~h~~ \\", "![i](http://j) {: k}"]
)
def test_text_stays_text_in_markdown(text):
    page = markdown.markdown(f"Of {escaped(text)}.", extensions=["extra"])
    assert page.count("<") == 2 and html.unescape(page) == f"<p>Of {text}.</p>"


def test_the_table_has_the_total_interval_and_what_j_goes_with(fitted):
    source = tables.of_result(replace(fitted, warnings=(Diagnostic("grid", "Finer."),)), Look("kPa"))
    estimate = fitted.parameters["J2"]
    value, low, high = (f"{1e9 * number:.3f}" for number in (estimate.value, *estimate.total_interval))
    assert f"creep compliance & $J_{{2}}$ & {value} & {low} to {high} & 1/GPa" in source
    assert r"$\tau_{2}$ & 0.25 & held & s" in source and r"$\alpha$ & 1.124" in source
    assert f"{9.780 * fitted.scores['p_valve'].RMSE:.3g} kPa" in source
    assert all(words in source for words in ("steady friction", "are synthetic", "warned of a coarse grid"))


def test_the_methods_state_the_model_what_was_held_the_estimator_and_the_versions(fitted, lab_posterior):
    text = methods.of_result(fitted)
    wanted = ["synthetic record", "method of characteristics", "2 Kelvin–Voigt elements", "two-stage law"]
    wanted += ["τ1 = 0.05 s", "H0 = 36 m", "least squares", f"hammer-calib {calib.__version__}", "numpy 2."]
    assert [words for words in wanted if words not in text] == [] and text.count("\n") == 1
    assert "J1" in text.partition("The held values")[0].partition("fitted parameters")[2]
    assert "Monte Carlo" not in text and "The chains converged" in methods.of_result(lab_posterior)


def test_a_measured_value_is_called_a_prior(lab_case):
    case = lab_case.replace(
        parameters={"Q0": {"value": "0.583 L/s", "sd": "0.01 L/s"}}, model={"reaches": 32}
    )
    assert "(mean ± standard deviation): Q0 = 0.583 ± 0.01 L/s." in methods.of_result(calib.fit(case))


def test_a_fit_that_was_not_audited_claims_no_allowance_for_its_model():
    source = tables.of_result(calib.fit(calib.datasets() / "bed/gradients.toml"), Look())
    assert "They assume the model" in source and "may lack" not in source


def test_a_campaign_gives_what_its_runs_share_and_the_range_of_the_rest(series):
    text = (series / "methods.md").read_text("utf-8")
    wanted = ["describes 3 runs", "water at 24 to 40 °C", "on 32 reaches", "length = 35.1 m", "α = 1.124"]
    assert [words for words in wanted if words not in text] == []
    parts = (series / "parameters.tex").read_text("utf-8").split(r"\begin{table}")
    assert all("steady friction" in part for part in parts if "J1" in part or "J2" in part)


def test_a_pipe_that_is_like_a_creeping_one_creeps_too(lab_fit):
    pipe = lab_fit.case.to_dict()["pipe"] | {"length": 20}
    wall = {key: lab_fit.best[key] for key in ("a", "f", "J1", "tau1", "J2", "tau2")}
    pipes = [pipe | wall | {"name": "A"}, {"name": "B", "like": "A", "diameter": 0.019}]
    valve = {key: lab_fit.best[key] for key in ("t0", "TC", "TF", "C1")}
    case = lab_fit.case.replace(
        pipe=None, pipes=pipes, parameters=dict.fromkeys(wall) | valve | {"total_length": 35.1}
    )
    text = methods.of_result(calib.fit(case))
    assert '15.1 m of 19 mm bore ("B")' in text
    assert 'The wall of "B" was linear viscoelastic, with 2 Kelvin–Voigt elements' in text
    assert len(set(re.findall(r"α = [\d.]+", text))) == 2


def test_a_pdf_has_a_columns_width_and_its_font(awkward):
    for name, millimetres in (("fit", 183), ("creep", 89)):
        content = (awkward / f"{name}.pdf").read_bytes()
        points = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1])
        assert points * 25.4 / 72 == pytest.approx(millimetres) and b"/FontFile2" in content


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("folder", ["awkward", "series"])
def test_the_tables_compile_with_no_package(folder, request, tmp_path):
    shutil.copy(request.getfixturevalue(folder) / "parameters.tex", tmp_path)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{parameters}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout
