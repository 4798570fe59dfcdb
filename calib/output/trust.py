"""Whether to trust a result, and its warnings by their causes."""

from collections.abc import Iterable, Mapping, Sequence

from calib.core import Diagnostic, counted, listed
from calib.output.blocks import Verdict, Warnings

# With these, the numbers may be far outside their intervals. The others limit what the numbers mean.
_GRAVE = {
    "slip",
    "poor-fit",
    "cavitation",
    "clipped",
    "wave-speed-mismatch",
    "not-converged",
    "mixed-materials",
}
_CAUSES = {
    "sensor-order": "the order of the sensors",
    "position": "a sensor's position",
    "flow": "the flow or the bore",
    "absolute": "absolute pressures taken for gauge",
    "offset": "a sensor's zero",
    "several-events": "several events in the record",
    "friction": "the friction model",
    "gain": "a sensor's gain",
    "lag": "a sensor's timing",
    "length": "the pipe's length",
    "valve": "the valve law",
    "inlet": "the inlet",
    "leak": "a leak",
    "air": "air in the line",
    "creep": "the creep model",
    "unknown": "a misfit of unknown cause",
}
# For a warning that names no cause.
_CODES = {
    "at-bound": "a parameter on its bound",
    "cavitation": "cavitation",
    "clipped": "a sensor at the end of its range",
    "doubtful-runs": "doubtful runs in a law",
    "earlier-campaign": "an earlier campaign's files",
    "extrapolated": "a model beyond its range",
    "failed": "runs that failed",
    "friction-mismatch": "a material fitted with another friction model",
    "grid": "a coarse grid",
    "mixed-friction": "runs with different friction models",
    "mixed-materials": "runs of different materials",
    "no-law": "runs that give no law",
    "no-redundancy": "no measurement to spare",
    "noisy-input": "a noisy inlet sensor",
    "not-converged": "a fit that did not converge",
    "prior-conflict": "a given value that the record contradicts",
    "shared-conflict": "runs that contradict a shared value",
    "unidentifiable": "parameters that the data leave open",
    "unused": "a value that the model does not use",
    "wave-speed-mismatch": "wave speeds that disagree",
}
_MOST_NAMED = 4


def cause_of(warning: Diagnostic) -> str:
    """In words."""
    return _CAUSES.get(warning.cause or "") or _CODES.get(warning.code) or warning.code.replace("-", " ")


def causes_in_words(causes: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(_CAUSES.get(cause, cause) for cause in causes))


def causes_of(warnings: Iterable[Diagnostic]) -> list[str]:
    """Each once, the grave ones first."""
    return list(dict.fromkeys(map(cause_of, sorted(warnings, key=lambda w: w.code not in _GRAVE))))


def verdict(warnings: Sequence[Diagnostic]) -> Verdict:
    if not warnings:
        return Verdict("sound", "No check raised a warning.", "")
    causes = causes_of(warnings)
    if len(causes) > _MOST_NAMED:
        causes[_MOST_NAMED - 1 :] = [counted(len(causes) - _MOST_NAMED + 1, "other matter")]
    points = f"The checks point to {listed(causes)}."
    if any(warning.code in _GRAVE for warning in warnings):
        return Verdict(
            "grave", "Do not rely on these numbers yet.", f"{points} The warnings say what to mend."
        )
    return Verdict(
        "doubt", "Use these numbers with care.", f"{points} Read the warnings before you quote them."
    )


def grouped(warnings: Mapping[Diagnostic, Sequence[str]]) -> list[Warnings]:
    """From each warning with the runs that have it."""
    groups = []
    for cause in causes_of(warnings):
        items = [(warning, runs) for warning, runs in warnings.items() if cause_of(warning) == cause]
        grave = any(warning.code in _GRAVE for warning, _ in items)
        groups.append(Warnings(cause[0].upper() + cause[1:], grave, items))
    return groups
