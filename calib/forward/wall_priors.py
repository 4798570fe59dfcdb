"""What is known of a wall's parameters together: that a spectrum is smooth, and a material file's covariance."""

from collections.abc import Iterator
from dataclasses import replace

from calib.case.material import material_priors
from calib.components.creep import COMPLIANCE, CREEP
from calib.components.estimates import InitialEstimates
from calib.core import Definition, JointPrior, Parameter
from calib.forward.transient.hydraulics import Hydraulics

# Under such a prior an element that ends at zero is no fault, since the others carry the creep.
_SHARE = Definition(
    "J_share", COMPLIANCE.meaning, "1/Pa", 0, COMPLIANCE.high, CREEP, COMPLIANCE.working, in_table=False,
    may_touch_bounds=True,
)  # fmt: skip


def with_wall_priors(
    parameters: tuple[Parameter, ...], hydraulics: Hydraulics, seen: InitialEstimates
) -> tuple[Parameter, ...]:
    found = {parameter.name: parameter for parameter in parameters}
    for prior in (*_smoothness(hydraulics, seen), *material_priors(hydraulics.case)):
        for p in prior.imposed_on(found):
            found[p.name] = replace(p, definition=_SHARE) if p.definition is COMPLIANCE else p
    return tuple(found.values())


def _smoothness(hydraulics: Hydraulics, seen: InitialEstimates) -> Iterator[JointPrior]:
    for pipe in hydraulics.line.walls:
        if prior := pipe.creep.prior(pipe.scope.estimates(seen)):
            yield prior._replace(names=list(map(pipe.scope.name_of, prior.names)))
