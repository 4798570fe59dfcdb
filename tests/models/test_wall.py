import math

import numpy as np
import pytest

from models.wall import (
    METHODS,
    Layer,
    Wall,
    applicable_methods,
    bore_stiffness,
    constraint_coefficient,
    implied_modulus,
    out_of_range,
    wave_speed,
)

K, RHO = 2.2e9, 998.2
CONCRETE, STEEL, MORTAR = (21e9, 0.167), (200e9, 0.3), (35e9, 0.2)
ROCK = Layer(math.inf, 25e9, 0.2)
SMALL = (Layer(0.0385, *CONCRETE), Layer(0.0015, *STEEL), Layer(0.025, *MORTAR))
LARGE = (Layer(0.1, *CONCRETE), Layer(0.0015, *STEEL), Layer(0.16, *CONCRETE), Layer(0.025, *MORTAR))
LINING = (Layer(0.034, *STEEL), Layer(0.166, *CONCRETE), Layer(0.0025, *STEEL), Layer(0.1975, *CONCRETE))
TUNNEL = Wall(6.0, (*LINING, Layer(4.5, *MORTAR), ROCK))
BURIED = Wall(0.4, SMALL, "anchored", 5e7)
PLASTIC = Wall(0.02, (Layer(0.003, 1.4e9, 0.46),))


@pytest.mark.parametrize(
    ("wall", "speeds"),
    [
        (TUNNEL, (1378.6, 1442.5, 1430.1)),
        (Wall(0.4, SMALL, "joints"), (1182.7, 1215.5, 1203.1)),
        (Wall(4.0, LARGE, "joints"), (945.5, 961.5, 953.8)),
        (BURIED, (1189.9, 1224.4, 1212.5)),
    ],
)
def test_the_four_examples_of_yang_2025(wall, speeds):
    found = [wave_speed(bore_stiffness(wall, method), K, RHO) for method in ("exact", "thin", "log")]
    assert found == pytest.approx(speeds, abs=0.1)


def lame_stiffness(wall):
    """Solve for A and B of every layer at once, with σr = A − B/r², σθ = A + B/r² and Hooke's law."""
    radii = 1 + np.cumsum([0, *(2 * layer.thickness / wall.diameter for layer in wall.layers)])
    n = len(wall.layers)

    def stress_and_strain(j, r):
        A, B = np.eye(2 * n)[2 * j : 2 * j + 2]
        mu = wall.layers[j].poisson
        radial, hoop = A - B / r**2, A + B / r**2
        axial = {"upstream": A, "anchored": mu * (radial + hoop), "joints": 0}[wall.support]
        return np.array([radial, (hoop - mu * (radial + axial)) / (wall.layers[j].modulus / 1e9)])

    inner, outer = stress_and_strain(0, 1.0), stress_and_strain(n - 1, radii[-1])
    rows = [inner[0], outer[0] + (wall.backfill_modulus or 0) / 2.5e9 * outer[1]]
    for j in range(1, n):
        rows.extend(stress_and_strain(j - 1, radii[j]) - stress_and_strain(j, radii[j]))
    return 1e9 / (2 * inner[1] @ np.linalg.solve(rows, -np.eye(2 * n)[0]))


@pytest.mark.parametrize("support", ["upstream", "anchored", "joints"])
@pytest.mark.parametrize("outside", ["air", "rock", "backfill"])
def test_exact_solves_the_lame_equations(support, outside):
    rng = np.random.default_rng(1)
    for _ in range(30):
        diameter = 10 ** rng.uniform(-2, 1)
        layers = [
            Layer(diameter * 10 ** rng.uniform(-3, 0), 10 ** rng.uniform(8.5, 11.4), rng.uniform(0, 0.49))
            for _ in range(rng.integers(1, 7))
        ]
        backfill = 10 ** rng.uniform(6, 9) if outside == "backfill" else None
        wall = Wall(diameter, (*layers, ROCK) if outside == "rock" else tuple(layers), support, backfill)
        assert bore_stiffness(wall) == pytest.approx(lame_stiffness(wall), rel=1e-8)


def test_single_wall_and_tunnel_formulas_are_cases_of_exact():
    assert bore_stiffness(PLASTIC, "single-wall") == pytest.approx(lame_stiffness(PLASTIC))
    unlined = Wall(6.0, (ROCK,))
    assert bore_stiffness(unlined, "tunnel") == pytest.approx(lame_stiffness(unlined))


def test_the_older_formulas_term_by_term():
    assert bore_stiffness(PLASTIC, "korteweg") == pytest.approx(1.4e9 * 3 / 20)
    # The terms of the paper's table 1, with the factor 1/(1 − μ²) taken off the two steel layers.
    terms = (2.49e9 + 1.72e8) * 0.91 + 1.15e9 + 1.29e9 + 3.07e10 + 2.08e10
    assert bore_stiffness(TUNNEL, "lined-tunnel") == pytest.approx(terms / 2, rel=2e-3)
    lined = Wall(1.0, (Layer(0.01, 2e9, 0.3), Layer(0.01, 200e9, 0.2)), "anchored", 5e7)
    assert bore_stiffness(lined, "lined-buried") == pytest.approx(2.02e9 / 0.91 + 1e7)


def test_every_method_broadcasts():
    scale, tried = np.array([0.5, 1.0, 2.0]), set()

    def scaled(wall, s):
        layers = tuple(Layer(x.thickness * s, x.modulus * s, x.poisson / (1 + s)) for x in wall.layers)
        return Wall(wall.diameter / s, layers, wall.support, wall.backfill_modulus)

    for wall in (TUNNEL, BURIED, PLASTIC, Wall(6.0, (ROCK,))):
        for method in applicable_methods(wall):
            one_by_one = [bore_stiffness(scaled(wall, s), method) for s in scale]
            assert bore_stiffness(scaled(wall, scale), method) == pytest.approx(one_by_one)
            tried.add(method)
    assert tried == set(METHODS)


def test_a_formula_for_another_kind_of_wall_is_refused():
    with pytest.raises(ValueError, match="exact, thin, log, lined-buried"):
        bore_stiffness(BURIED, "korteweg")


def test_approximations_name_the_thick_layer():
    assert "layer 5 has D/e = 1.51" in out_of_range(TUNNEL, "thin")
    assert "the wall has D/e = 6.67" in out_of_range(PLASTIC, "korteweg")
    assert out_of_range(TUNNEL, "exact") is None
    assert out_of_range(Wall(6.0, (*LINING, ROCK)), "log") is None
    assert out_of_range(Wall(0.075, (Layer(0.003, *STEEL),)), "thin") is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SMALL, "glued"), "glued"),
        (((),), "at least one"),
        (((ROCK, *SMALL),), "outermost"),
        (((ROCK,), "anchored", 5e7), "not in both"),
    ],
)
def test_an_impossible_wall_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Wall(1.0, *arguments)


def test_implied_modulus_inverts_the_wave_speed():
    speeds = np.array([wave_speed(lame_stiffness(PLASTIC), K, RHO), 1500.0])
    alpha = constraint_coefficient(0.02, 0.003, 0.46, "anchored")
    assert implied_modulus(speeds, 0.02, 0.003, alpha, K, RHO) == pytest.approx([1.4e9, np.nan], nan_ok=True)
