"""What a case must say for its transient to be solved. Each refusal names the key and the remedy."""

import math
from itertools import pairwise

from calib.case import Case
from calib.case.definitions import define, family, numbered
from calib.case.setting import Setting
from calib.errors import suggest
from calib.forward.hydraulics import boundary_sensor
from calib.forward.pipe_wall import check_wall, has_wall
from calib.forward.valves import VALVES
from models.transient import FRICTIONS


def transient_settings(case: Case, onset: Setting | None = None) -> dict[str, Setting]:
    """Check the case, and give every setting that its model uses. A missing t0 is `onset`, or fitted."""
    for key, known in (("friction", FRICTIONS), ("valve", VALVES)):
        if (choice := getattr(case.model, key)) not in known:
            raise case.error(f"[model] {key}", f'"{choice}" is unknown. {suggest(choice, known)}')
    settings = case.settings()
    _check_geometry(case)
    _check_speed(case, settings)
    _check_creep(case, settings)
    _check_valve(case, settings, onset or Setting())
    _check_flow(case, settings)
    return settings


def _need(case: Case, settings: dict[str, Setting], name: str, why: str = "") -> None:
    if name not in settings:
        meaning = define(name).meaning
        raise case.error(
            f"[parameters] {name}", f'missing{why}. Give the {meaning}, or write {name} = "fit".'
        )


def _drop(case: Case, settings: dict[str, Setting], name: str, why: str) -> None:
    """Leave out a setting that this model has no use for. To fit it would be a mistake."""
    if name in settings and settings.pop(name).value is None:
        raise case.error(name, f"it cannot be fitted, since {why}. Remove it.")


def _check_geometry(case: Case) -> None:
    if case.pipe.length is None:
        raise case.error("[pipe] length", 'missing. Add it, like length = "35.1 m".')
    length = case.pipe.length.nominal or 0.0
    for number, sensor in enumerate(case.sensors, 1):
        if (position := sensor.position.nominal or 0.0) > length * (1 + 1e-9):
            raise case.error(
                f"[[sensors]] {number} position",
                f"{position:g} m is outside the pipe, whose length is {length:g} m. Measure it from the inlet.",
            )
    places = {sensor.position.nominal for sensor in case.sensors}
    if case.model.upstream == "measured" and len(places) < 2:
        raise case.error(
            "[model] upstream",
            '"measured" needs two sensors at different places: one drives the model. Add one, or use "reservoir".',
        )


def _check_speed(case: Case, settings: dict[str, Setting]) -> None:
    if "a" not in settings and has_wall(case):
        check_wall(case)
        wall = [
            name
            for name in settings
            if family(name).rstrip("#") in ("modulus", "thickness", "backfill_modulus")
        ]
        if len(unknown := [name for name in wall if settings[name].value is None]) > 1:
            raise case.error(
                f"[pipe] {', '.join(unknown)}",
                "a record gives one wave speed, and one wave speed fixes one unknown. Give the others a value.",
            )
        return
    _need(case, settings, "a", ", and [pipe] has no modulus to find it from")
    for name in (
        "modulus",
        "backfill_modulus",
        *numbered("modulus", settings),
        *numbered("thickness", settings),
    ):
        _drop(case, settings, name, '"a" under [parameters] sets the wave speed')


def _check_creep(case: Case, settings: dict[str, Setting]) -> None:
    for name in numbered("J", settings):
        _need(case, settings, f"tau{name[1:]}", f", and {name} needs it")
    for name in numbered("tau", settings):
        _need(case, settings, f"J{name[3:]}", f", and {name} needs it")
    if not numbered("J", settings):
        if "a" in settings and settings.get("thickness", Setting(0.0)).value is None:
            _drop(case, settings, "thickness", "with no creep, and a given, the wall has no effect")
        return
    if case.pipe.thickness is None:
        raise case.error("[pipe] thickness", "missing. Creep needs a single wall of known thickness. Add it.")
    if case.pipe.poisson is None and case.pipe.constraint is None:
        raise case.error("[pipe] poisson", 'missing. Creep needs it, or "constraint". Add it: HDPE has 0.46.')


def _check_valve(case: Case, settings: dict[str, Setting], onset: Setting) -> None:
    choice = case.model.valve
    law = VALVES[choice](case.parameters)
    for name in case.parameters:
        if define(name).group == "valve" and name not in law.names:
            raise case.error(
                f"[parameters] {name}",
                f'the "{choice}" valve takes {", ".join(law.names)}. Remove {name}, or change valve under [model].',
            )
    if choice == "measured":
        if case.record.valve is None:
            raise case.error("[record] valve", "missing. Name the column that holds the valve's position.")
        settings.setdefault("lag", Setting(0.0))
        settings.setdefault("m", Setting(1.0))
    else:
        settings.setdefault("t0", onset)
    for name in law.names:
        _need(case, settings, name, f', and the "{choice}" valve needs it')
    times = [(name, time) for (name,) in law.ordering if (time := settings[name].nominal) is not None]
    for (early, first), (late, second) in pairwise(times):
        if first > second:
            raise case.error(
                f"[parameters] {early}",
                f"{first:g} s is after {late} = {second:g} s. Both count from t0: make {early} the smaller.",
            )


def _check_flow(case: Case, settings: dict[str, Setting]) -> None:
    model = case.model
    _need(case, settings, "Q0")
    if (flow := settings["Q0"].nominal) is not None:
        velocity = flow / (math.pi / 4 * (case.pipe.diameter.nominal or 0.0) ** 2)
        if not 1e-4 < velocity < 100:
            raise case.error(
                "[parameters] Q0",
                f'it gives {velocity:.3g} m/s in this bore. Check its unit, like "2.1 m^3/h", and the diameter\'s.',
            )
    if "H0" in settings and "Hv" in settings:
        raise case.error("[parameters] Hv", "H0 sets the steady head already. Remove one of the two.")
    boundary = boundary_sensor(case)
    if boundary is not None and not settings.get(f"offset{boundary + 1}", Setting()).from_lead_in:
        settings.pop("H0", None)
        settings.pop("Hv", None)
    elif "Hv" not in settings:
        _need(case, settings, "H0", ", and so is Hv")
    if model.friction == "none":
        _drop(case, settings, "f", 'friction is "none"')
    if model.friction != "brunone":
        _drop(case, settings, "k", 'friction is not "brunone"')
    if model.closure == "flow":
        _drop(case, settings, "Hd", 'with closure = "flow" it has no effect')
    if model.upstream == "pump":
        _need(case, settings, "reflection", ', and upstream = "pump" needs it')
    elif "reflection" in settings:
        raise case.error("[parameters] reflection", 'it needs upstream = "pump" under [model]. Set that.')
    given = {"none": [], "steady": ["f"], "brunone": ["f", "k"]}.get(model.friction, ["a viscosity"])
    if case.fluid.liquid.kinematic_viscosity is None and not all(name in settings for name in given):
        raise case.error(
            "[fluid] kinematic_viscosity", f'missing, and "{model.friction}" friction needs it. Add it.'
        )
    for name in case.parameters:
        if define(name).group == "bed":
            raise case.error(f"[parameters] {name}", "a transient has no bed. Remove it, or run: calib bed")
