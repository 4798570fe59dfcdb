"""Material files: a wall's wave speed and creep as laws of temperature. docs/reference/results.md gives the format."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import Field, FiniteFloat, ValidationError, model_validator

from calib.case.law import ZERO_CELSIUS, Positive, TemperatureLaw
from calib.case.line import OF_MATERIAL
from calib.case.master_curve import Compliance
from calib.components.creep import COMPLIANCE, POWER_CREEP
from calib.components.sections import PipeSection
from calib.components.wall import SPEED
from calib.core import InputError, JointPrior, Setting, define
from calib.core.tables import Section, Support
from models.common import Array
from models.wall import constraint_coefficient, wave_speed

if TYPE_CHECKING:
    from calib.case import Case

# Format 1 lacks `friction` and each law's `allowance`, and opens with None for both. Format 2 lacks
# `correlation` and `compliance`.
FORMAT = 3
_CREEP_SIZES = (COMPLIANCE, POWER_CREEP)
_STEP = 1e-4  # standard errors; short enough to give a slope


class Specimen(Section):
    """The pipe that was tested. `constraint` is the α that J and E0 go with."""

    diameter: Positive
    thickness: Positive | None = None
    poisson: float | None = Field(default=None, ge=0, le=0.5)
    support: Support = "anchored"
    constraint: Positive | None = None
    backfill_modulus: Positive | None = None
    water: bool = True


class Material(Section):
    """What a series of runs found for one wall, in SI. `laws` holds a, E0 and the creep's parameters by name."""

    format: int = FORMAT
    name: str
    synthetic: bool = False
    runs: tuple[str, ...] = ()
    specimen: Specimen
    # The friction model that a and J go with: they make up for whatever damping it leaves out.
    friction: str | None = None
    laws: dict[str, TemperatureLaw]
    # Between the errors of the laws, in their order. Without it they count as independent.
    correlation: tuple[tuple[FiniteFloat, ...], ...] | None = None
    compliance: Compliance | None = None

    @model_validator(mode="after")
    def _describes_a_wall(self) -> Self:
        if "a" not in self.laws or set(self.laws) - {*OF_MATERIAL, "E0"}:
            raise InputError('"laws" must hold a, and besides it only E0, Jk, tauk, Jp and n')
        if self.correlation and not _is_correlation(self.correlation, len(self.laws)):
            raise InputError('"correlation" must be a correlation matrix, with a row for each law')
        return self

    @property
    def temperatures(self) -> tuple[float, float]:
        """The range that was fitted, in K."""
        return self.laws["a"].temperatures

    def values_for(self, case: "Case", pipe: PipeSection | None = None) -> dict[str, float]:
        """a, Jk and tauk at the case's temperature, for its liquid and for `pipe`: by default its specimen."""
        return self._carried(self._values_at(case), case, pipe or case.specimen.section)

    def prior_for(self, case: "Case", pipe: PipeSection) -> JointPrior:
        """`values_for` with their covariance: that of the laws, and the scatter of a single run about them.

        A file of format 1 has bands that are too narrow and no correlations, so its values count as exact.
        """
        values = self._values_at(case)
        found = self._carried(values, case, pipe)
        mean, kelvin = np.array(list(found.values())), case.fluid.temperature or 0.0
        steps = {name: _STEP * law.error(kelvin) * (self.format > 1) for name, law in self.laws.items()}
        moved = [
            self._carried(values | {name: values[name] + step}, case, pipe) for name, step in steps.items()
        ]
        moves = (np.array([list(row.values()) for row in moved]) - mean) / _STEP
        return JointPrior(
            list(found), mean, moves.T @ np.array(self.correlation or np.eye(len(steps))) @ moves
        )

    def _values_at(self, case: "Case") -> dict[str, float]:
        if case.fluid.temperature is None:
            raise case.error("[fluid] temperature", 'missing. A material needs it. Add it, like "24 degC".')
        values = {name: float(law.at(case.fluid.temperature)[0]) for name, law in self.laws.items()}
        for name, value in values.items():
            # A law through an element that the runs hardly show may dip below zero.
            if define(name) is COMPLIANCE and value < 0 <= self.laws[name].at(case.fluid.temperature)[2]:
                values[name] = 0.0
            elif not define(name).low <= value <= define(name).high:
                raise case.error(
                    "[fluid] temperature",
                    f'the material "{self.name}" has no plausible {name} here. Stay near {_range(self)}.',
                )
        return values

    def _carried(self, values: dict[str, float], case: "Case", pipe: PipeSection) -> dict[str, float]:
        """The specimen's values, as those of this pipe and liquid."""
        values = dict(values)
        modulus, here = values.pop("E0", None), specimen_of(case, pipe)
        # Another liquid may not be the one that was tested, so the modulus is the safer guide.
        if here == self.specimen and (here.water or modulus is None):
            return values
        liquid = case.fluid.liquid
        if pipe.backfill_modulus or not (modulus and here.thickness and liquid.bulk_modulus):
            raise case.error(
                "[pipe] material",
                f'"{self.name}" was fitted on another pipe. To carry it over, it needs E0, and this case a '
                "single bare wall with its thickness, and the liquid's bulk_modulus. Or give a and J yourself.",
            )
        alpha = self._constraint_in(here, here.thickness)
        stiffness = here.thickness * modulus / (alpha * here.diameter)
        # The solver multiplies J by the case's own α, which may follow another convention.
        scale = alpha / (here.constraint or alpha)
        values = {
            name: value * scale if define(name) in _CREEP_SIZES else value for name, value in values.items()
        }
        return values | {"a": float(wave_speed(stiffness, liquid.bulk_modulus, liquid.density))}

    def _constraint_in(self, here: Specimen, thickness: float) -> float:
        """The specimen's α, changed as much as the thick-wall formula changes between the two pipes."""
        there = self.specimen
        poisson = next((p for p in (there.poisson, here.poisson) if p is not None), None)
        if poisson is None or there.thickness is None or there.constraint is None:
            return here.constraint or there.constraint or 1.0
        before = constraint_coefficient(there.diameter, there.thickness, poisson, there.support)
        poisson = poisson if here.poisson is None else here.poisson
        after = constraint_coefficient(here.diameter, thickness, poisson, here.support)
        return float(there.constraint * after / before)


def _is_correlation(rows: tuple[tuple[float, ...], ...], count: int) -> bool:
    if [len(row) for row in rows] != [count] * count:
        return False
    matrix: Array = np.array(rows)
    is_even = np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)
    return bool(is_even and np.linalg.eigvalsh(matrix)[0] > -1e-9)


def specimen_of(case: "Case", pipe: PipeSection) -> Specimen:
    diameter, alpha = pipe.diameter.nominal or math.nan, pipe.constraint
    thickness = pipe.thickness.nominal if pipe.thickness else None
    if alpha is None and thickness and pipe.poisson is not None:
        alpha = float(constraint_coefficient(diameter, thickness, pipe.poisson, pipe.support))
    return Specimen(
        diameter=diameter,
        thickness=thickness,
        poisson=pipe.poisson,
        support=pipe.support,
        constraint=alpha,
        backfill_modulus=pipe.backfill_modulus.nominal if pipe.backfill_modulus else None,
        water=case.fluid.density is None and case.fluid.bulk_modulus is None,
    )


def load_material(path: str | Path) -> Material:
    """Open a material file that a campaign wrote.

    Args:
        path: The .material.json file.

    Returns:
        The material, whose `laws` give a, E0, Jk and tauk against temperature.

    Raises:
        InputError: The file cannot be read, is no material file, or is from a later release.
    """
    remedy = "Give a .material.json file that calib campaign wrote."
    try:
        document = json.loads(Path(path).read_bytes())
        if document["format"] <= FORMAT:
            return Material(**document)
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). {remedy}") from None
    except ValidationError as error:
        first = error.errors()[0]
        place, fault = " ".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")
        raise InputError(f"{path}: {place or 'material'}: {fault.rstrip('.')}. {remedy}") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path}: it is not a material file. {remedy}") from None
    raise InputError(f"{path}: it has format {document['format']}, from a later hammer-calib. Upgrade.")


def material_settings(case: "Case", pipe: PipeSection, place: str) -> dict[str, Setting]:
    """a, Jk and tauk of a pipe's material, at the case's temperature and for that pipe, with their errors."""
    if pipe.has_wall or pipe.diameter.nominal is None:
        raise case.error(
            f"{place} material",
            'it stands in for "modulus" and "layers", in a known bore. Remove those, or it.',
        )
    names, mean, covariance = _material_of(case, pipe, place).prior_for(case, pipe)
    errors = np.sqrt(np.diag(covariance)).tolist()
    return {name: Setting(v, sd or None) for name, v, sd in zip(names, mean.tolist(), errors, strict=True)}


def material_priors(case: "Case") -> Iterator[JointPrior]:
    """For each pipe with a material, that of the uncertain values which the case leaves to the file."""
    for pipe, scope in (described for described in case.line if described.section.material):
        names, mean, covariance = _material_of(case, pipe, scope.place).prior_for(case, pipe)
        left = scope.own(dict.fromkeys(set(names) - {*case.parameters, *pipe.settings()}))
        names = list(map(scope.name_of, names))
        if rows := [row for row, name in enumerate(names) if name in left and covariance[row, row]]:
            yield JointPrior([names[row] for row in rows], mean[rows], covariance[np.ix_(rows, rows)])


def material_warnings(case: "Case") -> dict[str, str]:
    """By warning code, where the case asks more of a material than was tested."""
    found: dict[str, str] = {}
    friction = case.friction
    for pipe, scope in (described for described in case.line if described.section.material):
        material, given = _material_of(case, pipe, scope.place), {**case.parameters, **pipe.settings()}
        found |= range_warnings(material, case)
        used = any(define(name) in (SPEED, *_CREEP_SIZES) and name not in given for name in material.laws)
        if used and material.friction not in (None, friction):
            found["friction-mismatch"] = (
                f'The a and J of "{material.name}" were fitted with "{material.friction}" friction, and this case '
                f'has "{friction}", so part of the damping is counted twice or left out. '
                f'Set friction = "{material.friction}" under [model], or fit the material again.'
            )
    return found


def range_warnings(material: Material, case: "Case") -> dict[str, str]:
    low, high = material.temperatures
    if case.fluid.temperature is None or low - 1e-6 <= case.fluid.temperature <= high + 1e-6:
        return {}
    return {
        "extrapolated": f"{case.fluid.temperature - ZERO_CELSIUS:g} °C is outside {_range(material)}, where "
        f'"{material.name}" was fitted, so a and J are extrapolated. Add a run near this temperature.'
    }


def _range(material: Material) -> str:
    return " to ".join(f"{kelvin - ZERO_CELSIUS:g}" for kelvin in material.temperatures) + " °C"


def _material_of(case: "Case", pipe: PipeSection, place: str) -> Material:
    try:
        return load_material(pipe.material or "")
    except InputError as error:
        raise case.error(f"{place} material", str(error)) from None
