import json

import numpy as np
import pytest

import calib
from calib.case.law import TemperatureLaw
from calib.case.material import Material, material_warnings, specimen_of
from models.liquid import water
from models.wall import Layer, Wall, bore_stiffness, wave_speed

PIPE = {"length": 35.1, "diameter": 0.02, "thickness": 0.003, "poisson": 0.46}


def case_for(material=None, celsius=30, **pipe):
    return calib.Case(
        pipe=PIPE | {"material": material} | pipe,
        fluid={"temperature": f"{celsius} degC"},
        parameters={"Q0": "2 m^3/h", "Hv": 30, "TF": 0.1},
        sensors=[{"column": "p", "position": 35.1, "unit": "m"}],
    )


@pytest.fixture
def file(tmp_path):
    ends = {"a": (420, 380), "E0": (1.4e9, 1.2e9), "J1": (4e-10, 8e-10), "tau1": (0.1, 0.1)}
    laws = {
        name: TemperatureLaw(kind="linear", temperatures=(293.15, 313.15), values=v)
        for name, v in ends.items()
    }
    path = tmp_path / "PE.material.json"
    material = Material(
        name="PE", specimen=specimen_of(case_for(), case_for().pipe), friction="steady", laws=laws
    )
    path.write_text(material.model_dump_json())
    return path


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_case_takes_its_wall_from_the_file(file):
    spelt_out = case_for().replace(parameters={"a": 400, "J1": 6e-10, "tau1": 0.1})
    assert calib.simulate(case_for(file)).p.to_numpy() == pytest.approx(
        calib.simulate(spelt_out).p.to_numpy()
    )


def test_another_size_gets_the_wave_speed_of_the_modulus(file):
    settings, liquid = case_for(file, diameter=0.2, thickness=0.012).settings(), water(303.15)
    stiffness = bore_stiffness(Wall(0.2, (Layer(0.012, 1.3e9, 0.46),)))
    assert settings["a"].value == pytest.approx(wave_speed(stiffness, liquid.bulk_modulus, liquid.density))
    assert settings["J1"].value == pytest.approx(6e-10, abs=0)


def test_the_convention_for_alpha_does_not_change_the_trace(file):
    usual, other = (calib.simulate(case_for(file, diameter=0.03, constraint=c)) for c in (None, 0.79))
    assert other.p.to_numpy() == pytest.approx(usual.p.to_numpy())


def test_outside_the_range_it_warns_and_far_outside_it_refuses(file):
    with pytest.warns(UserWarning, match="45 °C is outside 20 to 40 °C"):
        calib.simulate(case_for(file, 45))
    file.write_text(file.read_text().replace("8e-10", "2e-9"))
    with pytest.raises(calib.InputError, match="no plausible J1"):
        calib.simulate(case_for(file, 5))


def test_another_friction_model_is_warned_of_wherever_the_material_is_used(file):
    case = case_for(file).replace(model={"friction": "quasi-steady", "reaches": 8})
    with pytest.warns(UserWarning, match='fitted with "steady" friction, and this case has "quasi-steady"'):
        record = calib.simulate(case, duration=1, rate=100)
    record.index += 0.2
    record = record.reindex([*np.arange(20) / 100, *record.index], method="bfill")
    with pytest.warns(UserWarning, match='"steady" friction'):
        design = calib.optimise(case, 2.0)
    for found in (calib.fit(case.replace(record={"data": record})), design):
        assert "friction-mismatch" in [diagnostic.code for diagnostic in found.warnings]
    # A case that overrides a and J takes nothing from the file that friction bears on.
    assert not material_warnings(case.replace(parameters={"a": 400, "J1": 6e-10}))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": 4}, "later hammer-calib"), ({"laws": {}}, "must hold a"), ({"specimen": 3}, "specimen")],
)
def test_a_damaged_file_is_named(file, change, message):
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(calib.InputError, match=rf"\[pipe\] material: .*PE.material.json: .*{message}"):
        calib.simulate(case_for(file))


def test_other_files_are_refused(tmp_path):
    (tmp_path / "list.json").write_text("[1]")
    for name, message in (("list.json", "not a material file"), ("HDPE", "cannot be read")):
        with pytest.raises(calib.InputError, match=message):
            calib.load_material(tmp_path / name)
