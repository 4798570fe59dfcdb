"""The manual builds into a site that needs no network, and covers every warning and public name."""

import ast
import inspect
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

import calib

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-X", "utf8", "-m", "mkdocs", "build", "--strict", "--site-dir", str(folder)]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert built.returncode == 0, built.stderr
    return folder


def test_the_site_loads_nothing_from_the_network(site):
    # A link that the reader may follow loads nothing, so of all the `href`s only those of <link> count.
    remote = re.compile(r"""(?:\ssrc=|<link[^>]*\shref=|url\(|@import\s)["']?(?:https?:)?//[^"')\s]*""")
    files = [file for suffix in ("html", "css", "svg") for file in site.rglob(f"*.{suffix}")]
    assert site / "index.html" in files
    assert not [(file.name, url) for file in files for url in remote.findall(file.read_text("utf-8"))]


def test_the_reference_has_every_public_name_and_each_class_that_one_returns(site):
    page = (site / "reference/api.html").read_text("utf-8")
    documented = set(re.findall(r'<h3 id="calib[\w.]*\.(\w+)"', page))
    functions = filter(inspect.isfunction, (getattr(calib, name) for name in calib.__all__))
    returned = [inspect.signature(function).return_annotation for function in functions]
    ours = {kind.__name__ for kind in returned if getattr(kind, "__module__", "").startswith("calib.")}
    assert "Design" in ours
    assert {*calib.__all__, *ours} <= documented


def test_the_citation_is_that_of_this_release():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert citation["cff-version"] == "1.2.0" and citation["message"] and citation["authors"]
    assert [citation[key] for key in ("title", "version", "license")] == [
        project[key] for key in ("name", "version", "license")
    ]


def _calls():
    """Each call in the package, with the name that is called and the function or module that makes it."""
    for file in sorted(ROOT.glob("calib/**/*.py")):
        pending = [(tree := ast.parse(file.read_text("utf-8")), tree)]
        while pending:
            node, scope = pending.pop()
            if isinstance(node, ast.Call):
                yield getattr(node.func, "id", getattr(node.func, "attr", None)), node, scope, file
            inner = node if isinstance(node, ast.FunctionDef) else scope
            pending += [(child, inner) for child in ast.iter_child_nodes(node)]


def _texts(node, scope):
    """The constant texts that an expression can give, through conditions and the scope's assignments."""
    match node:
        case ast.Constant(str(text)):
            yield text
        case ast.IfExp(body=first, orelse=second):
            yield from (*_texts(first, scope), *_texts(second, scope))
        case ast.Name(name):
            for assignment in (found for found in ast.walk(scope) if isinstance(found, ast.Assign)):
                targets, values = (getattr(x, "elts", [x]) for x in (assignment.targets[0], assignment.value))
                for target, value in zip(targets, values, strict=False):
                    if getattr(target, "id", None) == name:
                        yield from _texts(value, scope)


def _passed(calls, callee, place, keyword, within=None):
    """The texts that reach one argument of `callee`, directly or through functions that hand it on."""
    for name, call, scope, file in calls:
        if name != callee or within not in (None, file):
            continue
        for given in call.args[place : place + 1] + [k.value for k in call.keywords if k.arg == keyword]:
            yield from _texts(given, scope)
            own = [a.arg for a in getattr(getattr(scope, "args", None), "args", []) if a.arg != "self"]
            if isinstance(given, ast.Name) and given.id in own:
                private = file if scope.name.startswith("_") else None
                yield from _passed(calls, scope.name, own.index(given.id), given.id, private)


def _keyed(calls):
    """The codes that reach `Diagnostic(*item)` as the keys of a dict of messages."""
    scopes = {scope for _, _, scope, _ in calls if getattr(scope, "name", "").endswith("_warnings")}
    for name, call, scope, _ in calls:
        if name == "Diagnostic" and call.args and isinstance(call.args[0], ast.Starred):
            scopes.add(scope)
    for scope in scopes:
        for node in ast.walk(scope):
            match node:
                case ast.Dict(keys=[key], values=[ast.JoinedStr() | ast.Constant(str())]):
                    yield from _texts(key, scope)
                case ast.Assign(
                    targets=[ast.Subscript(slice=key)], value=ast.JoinedStr() | ast.Constant(str())
                ):
                    yield from _texts(key, scope)


def test_each_warning_code_and_cause_has_its_heading_and_its_remedy():
    calls = list(_calls())
    codes = {*_passed(calls, "Diagnostic", 0, "code"), *_keyed(calls)}
    causes = {*_passed(calls, "Diagnostic", 2, "cause"), *_passed(calls, "Effect", 0, "cause")}
    halves = (ROOT / "docs/reference/warnings.md").read_text("utf-8").split("\n## Causes\n")
    for raised, text in zip((codes, causes), halves, strict=True):
        sections = dict(re.findall(r"^### `(.*?)`\n(.*?)(?=^#|\Z)", text, re.MULTILINE | re.DOTALL))
        # Equal, so that this also fails if the search above stops finding one.
        assert set(sections) == raised
        assert all("Remedy" in section for section in sections.values())
