"""The public names, and what their docstrings must say."""

import inspect
import re

import pytest

import calib

RELEASED = """Case FitError InputError Problem Result bed campaign compare datasets fit inspect load_case load_material
load_result optimise profile read_record repeats sample simulate sobol sweep velocity_profiles wavespeed"""
PUBLIC = {name: getattr(calib, name) for name in calib.__all__}
ERRORS = {"InputError", "FitError"}


def section(name, title):
    """The indented text under a heading such as "Args:"."""
    found = re.search(rf"^{title}:\n((?:    .*\n?)+)", inspect.getdoc(PUBLIC[name]), re.MULTILINE)
    return found[1] if found else ""


def entries(name, title):
    """The names that a section describes, from lines such as "jobs, scheduler: ..."."""
    heads = re.findall(r"^    ([\w*, ]+): \S", section(name, title), re.MULTILINE)
    return {word.strip("* ") for head in heads for word in head.split(",")}


def test_every_released_name_is_still_there():
    assert set(RELEASED.split()) <= set(calib.__all__) == set(dir(calib)) - {"__version__"}
    assert "__version__" in dir(calib) and calib.__version__[0].isdigit()


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - ERRORS))
def test_each_argument_is_described(name):
    arguments = calib.Case.model_fields if name == "Case" else inspect.signature(PUBLIC[name]).parameters
    assert entries(name, "Attributes" if name == "Result" else "Args") == set(arguments)


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_each_result_is_described(name):
    assert section(name, "Returns")


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - ERRORS - {"Result", "datasets"}))
def test_all_that_takes_input_names_its_errors(name):
    assert "InputError" in entries(name, "Raises") <= ERRORS


@pytest.mark.parametrize("name", sorted(ERRORS))
def test_each_error_gives_its_exit_status(name):
    assert "exits with" in PUBLIC[name].__doc__
