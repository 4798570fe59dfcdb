"""The steady flow over a case's sediment bed."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from calib.case import Case, as_case
from calib.components.bed import TURBULENT, bed_at, bed_diagnostics, bed_settings, not_turbulent
from calib.core import Diagnostic
from calib.forward.tabulated import known_values
from models import bed as model
from models.common import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class BedFlow:
    """The flow over a bed, in SI.

    Attributes:
        gradient: The loss of head for each metre of pipe.
        u_max: The highest velocity.
        u_max_offset: The height of that point above the pipe's centre.
        wall_shear: The shear stress on the wall.
        bed_shear: The shear stress on the bed, or None where there is no bed.
        seepage: The velocity within the bed, or None.
    """

    case: Case
    bed: model.Bed
    gradient: float
    u_max: float
    u_max_offset: float
    wall_shear: float
    bed_shear: float | None
    seepage: float | None
    reynolds: float
    warnings: tuple[Diagnostic, ...]
    seepage_reynolds: float | None = None

    def velocity(self, y: ArrayLike, z: ArrayLike) -> Array:
        """In m/s, at points `y` across and `z` above the pipe's centre, in m. NaN outside the pipe."""
        return model.velocity(self.bed, y, z)

    def to_dict(self) -> dict[str, Any]:
        """What `calib bed --json` prints."""
        numbers = {name: value for name, value in vars(self).items() if isinstance(value, float | None)}
        warnings = [diagnostic.to_dict() for diagnostic in self.warnings]
        return numbers | {"bed_peak": self.case.model.bed_peak, "warnings": warnings}

    def plot(self) -> "Figure":
        """Contours of the velocity, and its profile on the vertical axis."""
        from calib.output.bed import figure

        return figure(self)

    def save(self, folder: str | Path) -> Path:
        """Write bed.json, velocity.csv, the figure and bed.html. Returns the folder."""
        from calib.output.bed import save

        return save(self, Path(folder))

    def __repr__(self) -> str:
        from calib.output import bed, text_of

        return text_of(bed.summary(self))


def bed(case: Case | str | Path) -> BedFlow:
    """Work out the steady turbulent flow over a fixed bed of sediment.

    Args:
        case: A case with Q0, bed_depth, grain and permeability, or the path of its file.

    Returns:
        The gradient, the shears and the velocity field, in SI, with `plot` and `save`.

    Raises:
        InputError: A value is missing or is "fit", or the flow is not turbulent.
    """
    case = as_case(case)
    point, liquid = known_values(case, bed_settings(case.specification(), case.only_pipe)), case.fluid.liquid
    assert liquid.kinematic_viscosity is not None
    section = bed_at(case.model, case.only_pipe, point, liquid.kinematic_viscosity)
    reynolds = float(model.reynolds(section))
    if not reynolds >= TURBULENT:
        raise case.error("[parameters] Q0", not_turbulent(reynolds))
    gradient, (on_wall, on_bed) = float(model.gradient(section)), model.shears(section, liquid.density)
    has_bed = point["bed_depth"] > point["grain"]
    diagnostics = list(bed_diagnostics(case.only_pipe, point, section))
    if point["bed_depth"] and not has_bed:
        fault = (
            "A bed no deeper than its grain has no effect in this model, so this is the clean pipe's flow."
        )
        remedy = "Check the units, or raise the roughness instead."
        diagnostics.append(Diagnostic("extrapolated", f"{fault} {remedy}"))
    return BedFlow(
        case=case,
        bed=section,
        gradient=gradient,
        u_max=float(model.u_max(section)),
        u_max_offset=float(model.u_max_offset(section)) if has_bed else 0.0,
        wall_shear=float(on_wall),
        bed_shear=float(on_bed) if has_bed else None,
        seepage=point["permeability"] * gradient if has_bed else None,
        reynolds=reynolds,
        warnings=tuple(diagnostics),
        seepage_reynolds=float(model.seepage_reynolds(section)) if has_bed else None,
    )
