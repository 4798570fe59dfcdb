"""Lines copied from Arduino's serial monitor, which puts the time of arrival and an arrow before each."""

import re
from collections.abc import Sequence

_ARRIVAL = re.compile(r"^\ufeff?(\d\d?:\d\d:\d\d[.,]\d+) ->[ \t]*(.*)", re.MULTILINE)
_READING = re.compile(r"[-+.]*\d|(nan|inf|ovf)\b")


def sent(lines: Sequence[str]) -> list[str]:
    """What the board sent, or nothing if these are not the monitor's lines."""
    found = [match[2] for line in lines if (match := _ARRIVAL.match(line))]
    return found if len(found) > sum(map(bool, lines)) / 2 else []


def as_columns(text: str, separator: str) -> str:
    """Make a first column of the times of arrival."""

    def line(match: re.Match[str]) -> str:
        stamp, rest = match.groups()
        if _READING.match(rest):
            return stamp + separator + rest
        # Words are the names of the columns or, if undivided, a greeting.
        return f"arrival{separator}{rest}" if separator in rest else rest

    return _ARRIVAL.sub(line, text)
