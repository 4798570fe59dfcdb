"""More than one event in the window."""

from calib.core import Diagnostic
from calib.forward.transient.slips.evidence import Evidence, slip
from calib.signals.event import separate_events

_SLOWEST = 200  # m/s, of any likely pipe
_LISTED = 6


def several(seen: Evidence) -> Diagnostic | None:
    if seen.case.model.valve == "measured":  # which may move as often as it likes
        return None
    # Near the inlet, narrow pulses come half a period apart.
    windows = separate_events(seen.times, seen.heads(seen.main), 2 * seen.length / _SLOWEST)
    if len(windows) < 2:
        return None
    listed = ", ".join(f'["{start:.9g} s", "{end:.9g} s"]' for start, end in windows[:_LISTED])
    return slip(
        "several-events",
        f"The record holds {len(windows)} events, and the model has one. Unless they are stages of one slow closure, "
        f"fit each by itself: under [record], set window to one of {listed}{', …' * (len(windows) > _LISTED)}.",
    )
