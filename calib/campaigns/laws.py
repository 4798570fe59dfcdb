"""Laws of temperature through the results of a series, by random-effects meta-regression.

For n runs with values y (n,), or their logarithms for an Arrhenius law,

    y = Xβ + e,   cov(e) = C + s²I.

β (2,) is the law at the lowest and the highest temperature, and X (n, 2) interpolates between those. C (n, n) is
the covariance that the fits state, and s the scatter between runs beyond it. Generalised least squares gives
β = Ay, with A = (XᵀWX)⁻¹XᵀW and W = (C + s²I)⁻¹.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy.optimize import brentq

from calib.campaigns.sharing import measured_dimensions
from calib.case import OF_MATERIAL, Kind, Material, TemperatureLaw, end_weights
from calib.case.material import specimen_of
from calib.components.pipe import Pipe
from calib.core import HALF_WIDTH, Point, half_width
from calib.forward.transient.hydraulics import Hydraulics
from calib.result import Result
from models.common import Array, Values

# Of a pipe, at a value for each parameter of its line.
Properties = Callable[[Pipe, Point], Mapping[str, Values]]


def fit_material(name: str, results: Mapping[str, Result], alone: Sequence[Result], kind: Kind) -> Material:
    """`alone` are the same runs fitted apart, which show the scatter that sharing hides."""
    kelvins = np.array([result.case.fluid.temperature for result in results.values()], float)
    found, apart = wall_properties(list(results.values())), wall_properties(alone)
    laws = {key: fit_law(kind, kelvins, *found[key], apart.get(key)) for key in found}
    return Material(
        name=name,
        synthetic=any(result.synthetic for result in alone),
        runs=tuple(results),
        specimen=specimen_of(alone[0].case, alone[0].case.specimen.section),
        friction=alone[0].case.friction,
        laws=laws,
        correlation=_correlation(alone, kelvins, laws).tolist(),
    )


def fit_law(
    kind: Kind, kelvins: Array, values: Array, covariance: Array, apart: tuple[Array, Array] | None = None
) -> TemperatureLaw:
    """Fit y and C, at the temperatures `kelvins` (n,).

    `apart` is y and C of the same runs fitted separately. The band takes the larger scatter of the two.
    """
    span = (float(kelvins.min()), float(kelvins.max()))
    if not np.ptp(values) and not covariance.any():
        return TemperatureLaw(kind="linear", temperatures=span, values=(values[0], values[0]))
    versions = [(values, covariance), apart or (values, covariance)]
    # A value that may well be zero has no logarithm.
    if any((y <= np.sqrt(np.diag(c))).any() for y, c in versions):
        kind = "linear"
    size = float(np.abs(values).max() + np.sqrt(covariance.max()))
    versions = [
        (y / size, c / size**2) if kind == "linear" else (np.log(y), c / np.outer(y, y)) for y, c in versions
    ]
    design, (values, covariance) = end_weights(kind, span, kelvins), versions[0]
    scatter = max(_scatter(design, *version) for version in versions)
    estimator = _solve(design, covariance, scatter)[0]
    allowance = max((_allowance(design, *version, scatter) for version in versions), key=np.trace)
    ends, size = estimator @ values, size if kind == "linear" else 1.0
    return TemperatureLaw(
        kind=kind,
        temperatures=span,
        values=(ends * size if kind == "linear" else np.exp(ends)).tolist(),
        covariance=(size**2 * estimator @ covariance @ estimator.T).tolist(),
        widening=((scatter * size) ** 2 * estimator @ estimator.T).tolist(),
        scatter=scatter * size,
        freedom=max(len(values) - 2, 1),
        allowance=(size**2 * allowance).tolist(),
    )


def _solve(design: Array, covariance: Array, scatter: float) -> tuple[Array, Array]:
    """The estimator A (2, n), and P = W − WXA (n, n), for which χ² = yᵀPy."""
    # The floor lets values that are held, or shared exactly, be weighed at all.
    floor = 1e-6 * np.diag(covariance).max() + 1e-16
    weights = np.linalg.inv(covariance + (scatter**2 + floor) * np.eye(len(design)))
    estimator = np.asarray(np.linalg.solve(design.T @ weights @ design, design.T @ weights), float)
    return estimator, weights - weights @ design @ estimator


def _chi_square(design: Array, values: Array, covariance: Array, scatter: float) -> float:
    estimator, precision = _solve(design, covariance, scatter)
    # The law itself adds nothing to χ², except round-off.
    misses = values - design @ (estimator @ values)
    return float(misses @ precision @ misses)


def _scatter(design: Array, values: Array, covariance: Array) -> float:
    """Paule and Mandel's estimator: the s for which χ² = n − 2, or 0 where χ² is less already."""

    def excess(scatter: float) -> float:
        return _chi_square(design, values, covariance, scatter) - (len(values) - 2)

    return float(brentq(excess, 0, 2 * np.ptp(values))) if len(values) > 2 and excess(0) > 0 else 0.0


def _allowance(design: Array, values: Array, covariance: Array, scatter: float) -> Array:
    """What the covariance of the law's ends lacks for Hartung and Knapp's interval, where that is wider.

    A few runs that scatter widely often fall near a line by chance. So their own errors are also judged
    by the residuals alone, which multiplies those errors' variance by (t/z)² χ²/ν, with Student's t on
    ν = n − 2 degrees of freedom and z its normal limit. An error that all runs share leaves no residual, and is
    not multiplied. The result is (2, 2).
    """
    if (dof := len(values) - 2) < 1:
        return np.zeros((2, 2))
    estimator, precision = _solve(design, covariance, scatter)
    factor = (half_width(dof) / HALF_WIDTH) ** 2 * _chi_square(design, values, covariance, scatter) / dof
    # The runs' own variances may go as their stated ones, or be all alike. Each is scaled to E[χ²] = ν.
    own = (
        dof / (np.diag(precision) @ shape + 1e-300) * (estimator * shape) @ estimator.T
        for shape in (np.diag(covariance), np.ones(len(values)))
    )
    return max(factor - 1, 0) * max(own, key=np.trace)


def wall_properties(results: Sequence[Result]) -> dict[str, tuple[Array, Array]]:
    """For each parameter of the wall, its value in every run, and the covariance between the runs."""
    return properties_of(results, _parameters)


def _parameters(pipe: Pipe, whole: Point) -> dict[str, Values]:
    point = pipe.view(whole)
    found = {"a": pipe.wall.speed(point)} | pipe.wall.implied_modulus(point)
    return found | {name: point[name] for name in OF_MATERIAL if name in point}


def properties_of(results: Sequence[Result], properties: Properties) -> dict[str, tuple[Array, Array]]:
    """For each property that all runs have, its value in every run, and the covariance between the runs."""
    values, gradients = zip(*(linearised(result, properties) for result in results), strict=True)
    names = [name for name in values[0] if all(np.isfinite(found.get(name, np.nan)) for found in values)]
    return {
        name: (
            np.concatenate([v[name] for v in values]),
            covariance_between(results, [g[name] for g in gradients]),
        )
        for name in names
    }


def covariance_between(results: Sequence[Result], gradients: Sequence[Array]) -> Array:
    """The covariance of some quantities within and between the runs, by the delta method: Cᵢⱼ = Gᵢ cov(xᵢ, xⱼ) Gⱼᵀ.

    Gᵢ has a row for each quantity of run i: its gradient along that run's free parameters xᵢ.
    """
    blocks = [[g @ r.covariance @ g.T for _ in results] for r, g in zip(results, gradients, strict=True)]
    for i, j in combinations(range(len(results)), 2):
        blocks[i][j] = gradients[i] @ _between(results[i], results[j]) @ gradients[j].T
        blocks[j][i] = blocks[i][j].T
    # Blocks from separate chains need not be quite consistent.
    variances, axes = np.linalg.eigh(np.nan_to_num(np.block(blocks)))
    return np.asarray(axes * np.maximum(variances, 0) @ axes.T)


def linearised(result: Result, properties: Properties) -> tuple[dict[str, Array], dict[str, Array]]:
    """Properties of the specimen, each as a vector, and their gradients (values, free parameters)."""
    pipe, best = Hydraulics(result.case).line.specimen, result.best
    steps = 1e-3 * np.sqrt(np.diag(result.covariance)) + 1e-300
    points = [best, *(best | {n: best[n] + step} for n, step in zip(result.names, steps, strict=True))]
    found = [properties(pipe, point) for point in points]
    tables = {key: np.column_stack([np.ravel(row[key]) for row in found]) for key in found[0]}
    values = {key: table[:, 0] for key, table in tables.items()}
    return values, {key: (table[:, 1:] - table[:, :1]) / steps for key, table in tables.items()}


def _correlation(results: Sequence[Result], kelvins: Array, laws: Mapping[str, TemperatureLaw]) -> Array:
    """Between the laws' errors: that of a run's own errors and of its miss of the laws, pooled over the runs.

    a and the Jk trade against each other, so without it their errors would add where they in fact cancel.
    """
    pooled = np.zeros((len(laws), len(laws)))
    for result, kelvin in zip(results, kelvins, strict=True):
        values, gradients = linearised(result, _parameters)
        slopes = np.vstack([gradients[name] for name in laws])
        # A value that is held misses its law by round-off alone.
        misses = [
            (values[name][0] - law.at(kelvin)[0]) * bool(law.error(kelvin)) for name, law in laws.items()
        ]
        pooled += slopes @ result.covariance @ slopes.T + np.outer(misses, misses)
    sd = np.sqrt(np.diag(pooled))
    correlation = pooled / np.outer(*[np.where(sd > 0, sd, 1)] * 2)
    np.fill_diagonal(correlation, 1)
    return correlation


def _between(first: Result, second: Result) -> Array:
    """The covariance of one run's free parameters with another's."""
    one, other = first.details.get("joint"), second.details.get("joint")
    block = np.zeros((len(first.names), len(second.names)))
    if one and other and one["runs"] == other["runs"]:
        return np.array(one["root"]) @ np.array(other["root"]).T if block.size else block
    # A dimension that both cases quote has one error, which moves each fit by its covariance over sd².
    theirs = measured_dimensions(second.case)
    for name, measurement in measured_dimensions(first.case).items():
        if measurement == theirs.get(name) and name in first.names and name in second.names:
            columns = (result.covariance[result.names.index(name)] for result in (first, second))
            block += np.outer(*columns) / measurement.sd**2
    return block
