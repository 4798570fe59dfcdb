"""More than one event in the window."""

from calib.core import Diagnostic
from calib.forward.transient.slips.evidence import Evidence, slip
from calib.signals.event import separate_events

_NEAREST = 0.1  # of the length; a sensor nearer the inlet is treated as if there
_LISTED = 6


def several(seen: Evidence) -> Diagnostic | None:
    if seen.case.model.valve == "measured":  # which may move as often as it likes
        return None
    # Away from the valve the pulses are narrower, and the lulls between them longer.
    lull = 1 / max(seen.place(seen.gauges[-1]) / seen.length, _NEAREST)
    windows = separate_events(seen.times, seen.heads(seen.main), lull)
    if len(windows) < 2:
        return None
    listed = ", ".join(f'["{start:.9g} s", "{end:.9g} s"]' for start, end in windows[:_LISTED])
    return slip(
        "several-events",
        f"The record holds {len(windows)} events, and the model has one. Unless they are stages of one slow closure, "
        f"fit each by itself: under [record], set window to one of {listed}{', …' * (len(windows) > _LISTED)}.",
    )
