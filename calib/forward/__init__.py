"""Cases as forward models: parameter values in, predicted measurements out."""

from calib.case import Case
from calib.forward.base import Forward


def forward_for(case: Case) -> Forward:
    """The forward model for what the case has measured."""
    if case.measurements:
        from calib.forward.tabulated import tabulated_forward

        return tabulated_forward(case)
    from calib.forward.transient import Transient

    return Transient.from_case(case)
