"""What an audit found wrong, as one warning."""

from calib.core import Diagnostic, define, listed
from calib.inference.audit.budget import shifts
from calib.inference.audit.examination import Audit
from calib.inference.audit.trials import Trial

_MOST_QUOTED = 4
_LEAST_SHIFT = 1e-5  # in working units. Less is rounding, as where a parameter stays on its bound
_LOOK = (
    "The total intervals allow for it only roughly. Check the units and the held values, and look at the residuals. "
    "Spikes in a record need despike = true, and a second event a window."
)


def warning(audit: Audit, missed: list[str], refined: bool) -> Diagnostic:
    """`missed` names the channels whose residuals are far above their noise. `refined` says that was tried."""
    code, best = "poor-fit" if missed else "model-error", audit.best
    opening = (
        f"The model does not follow {listed(missed)}." if missed else "The residuals hold more than noise."
    )
    if best is None:
        tried = " No effect that was tried explains it." * bool(audit.scores)
        return Diagnostic(code, f"{opening}{tried} {_LOOK}", "unknown")
    name = best.effect.name
    if not audit.blamed or (refined and audit.unexplained is not None):
        advice = "Refining could not explain the rest, and left it out." if refined else "Try --refine."
        most = f"The most that one effect explains is {audit.explained:.0%}, by {name}. {advice}"
        return Diagnostic(code, f"{opening} {most} {_LOOK}", "unknown")
    if audit.gain is not None:
        finding = f"The record shows {name}, which lowers χ² by {audit.gain:.0f} and leaves only noise."
    else:
        finding = f"The likeliest cause is {name}, which explains {audit.explained:.0%} of the misfit."
    rivals = listed([rival.effect.name for rival in audit.rivals], "or")
    doubt = f" The record cannot tell it from {rivals}." * bool(rivals)
    lines = best.effect.amendment.starting_at(best.fit.point).describe(audit.fit.misfit.forward.case)
    remedy = f"Write {lines}{'.' if refined else '; or use --refine.'}"
    return Diagnostic(code, f"{opening} {finding}{doubt}{_moves(audit, best)} {remedy}", best.effect.cause)


def _moves(audit: Audit, trial: Trial) -> str:
    before, moves = audit.fit.point, []
    shift = shifts(before, trial.fit.point)
    quoted = audit.fit.misfit.forward.measurands
    moved = [
        name for name in quoted if abs(shift.get(name, 0.0)) > _LEAST_SHIFT * define(name).working_unit.size
    ]
    for name in moved[:_MOST_QUOTED]:
        unit, value = define(name).shown_unit, float(before[name])
        share = f" ({shift[name] / value:+.1%})" if abs(shift[name]) < abs(value) else ""
        moves.append(f"{name} by {float(f'{shift[name] / unit.size:.2g}'):+g} {unit.name}".strip() + share)
    return f" It would move {listed(moves)}." if moves else ""
