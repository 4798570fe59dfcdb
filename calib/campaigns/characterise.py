"""From fitted runs to materials, and from a material to the case that predicts a held-out run."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from calib.campaigns.compliance import series_compliance
from calib.campaigns.laws import fit_material, wall_properties
from calib.campaigns.runs import SAME_TEMPERATURE, Run
from calib.case import Case, Kind, Material
from calib.case.material import range_warnings
from calib.case.measurement import OF_A_TRANSIENT
from calib.components.sensors import is_of_sensor
from calib.core import Diagnostic

# Wave speeds further apart than this at one temperature are not those of one material.
_SAME_MATERIAL = 0.05
# With these a run's a and J may be far off, however small their errors.
_DOUBTS = {
    "slip",
    "poor-fit",
    "model-error",
    "cavitation",
    "clipped",
    "wave-speed-mismatch",
    "not-converged",
    "at-bound",
}


def characterise(runs: Sequence[Run], kind: Kind) -> tuple[dict[str, Material], list[Diagnostic]]:
    """A material for each series that was fitted at two temperatures or more."""
    materials, diagnostics = {}, list(_parted_by_friction(runs))
    kept = (run for run in runs if run.temperature and not run.held_out)
    usable = [run for run in kept if run.result and _is_transient(run.result.case)]
    for series in dict.fromkeys(run.series for run in usable):
        members = [run for run in usable if run.series == series]
        kelvins = [run.temperature or 0.0 for run in members]
        if strangers := list(_strangers(members)):
            diagnostics.append(strangers[0])
        elif max(kelvins) - min(kelvins) > SAME_TEMPERATURE:
            results = {run.name: run.result for run in members if run.result}
            alone = [run.alone for run in members if run.alone]
            compliance = series_compliance(list(results.values()), alone, kind)
            materials[series] = fit_material(series, results, alone, kind).model_copy(
                update={"compliance": compliance}
            )
            if doubted := [n for n, result in results.items() if _DOUBTS & {c.code for c in result.warnings}]:
                remedy = "Mend those runs, or hold them out."
                message = f'The laws of "{series}" rest on runs with warnings: {", ".join(doubted)}. {remedy}'
                diagnostics.append(Diagnostic("doubtful-runs", message))
    for run in runs:
        if run.held_out and run.case and run.result:
            remedy = "Keep runs of the same pipe at two temperatures or more."
            lawless = {"no-law": f'"{run.series}" has no law to predict {run.name}. {remedy}'}
            found = range_warnings(materials[run.series], run.case) if run.series in materials else lawless
            diagnostics += (Diagnostic(*warning) for warning in found.items())
    return materials, list(dict.fromkeys(diagnostics))


def _is_transient(case: Case) -> bool:
    return all(measurement.kind in OF_A_TRANSIENT for measurement in case.measurements)


def _parted_by_friction(runs: Sequence[Run]) -> Iterator[Diagnostic]:
    models: dict[tuple[str, str], dict[str, str]] = {}
    for run in runs:
        if run.case:
            models.setdefault(run.wall, {})[run.series] = run.case.friction
    for series in models.values():
        if len(series) > 1:
            listed = ", ".join(f'"{name}" ({friction})' for name, friction in sorted(series.items()))
            yield Diagnostic(
                "mixed-friction",
                f"J goes with its friction model, so the runs of one pipe are parted into {listed}. "
                "For one law through them all, give them the same [model] friction.",
            )


def _strangers(members: list[Run]) -> Iterator[Diagnostic]:
    speeds, covariance = wall_properties([run.alone for run in members if run.alone])["a"]
    for i, j in combinations(range(len(members)), 2):
        first, second = members[i], members[j]
        error = abs(covariance[i, i] + covariance[j, j] - 2 * covariance[i, j]) ** 0.5
        near = abs((first.temperature or 0.0) - (second.temperature or 0.0)) <= SAME_TEMPERATURE
        if near and abs(speeds[i] - speeds[j]) > _SAME_MATERIAL * speeds[i] + 2 * error:
            yield Diagnostic(
                "mixed-materials",
                f"{first.name} and {second.name} have a = {speeds[i]:.0f} and {speeds[j]:.0f} m/s at one "
                f'temperature, so no law is fitted to "{first.series}". If they are different materials, '
                "name those with --materials. If not, check both fits.",
            )


def predicting(run: Run, material: Material, runs: Sequence[Run]) -> Case:
    """The run's case, holding the material, the rig as measured, and what the other runs all shared."""
    assert run.case
    case = run.case
    other = next(other.result for other in runs if other.name == material.runs[0] and other.result)
    shared = other.details.get("joint", {}).get("shared", {})
    held = {
        name: other.best[name]
        for name in case.settings()
        if shared.get(name) == "all" and not is_of_sensor(name)
    }
    # Left free, the wall's size or the flow would make up for a wrong material.
    measured = {name: s.value for name, s in case.settings().items() if s.sd and not is_of_sensor(name)}
    wall = case.specimen.scope.own(material.values_for(case))
    bare = case.with_specimen(**dict.fromkeys(("material", "modulus", "backfill_modulus", "layers")))
    return bare.with_settings(
        {name: value for name, value in (measured | held).items() if name in bare.settings()} | wall
    )
