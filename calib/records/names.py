"""Column names: their units, and matching them however they are typed."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING

from calib.core.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

# Without brackets, a last word is a unit only if it is one of these: "p3" and "sensor A" have none.
_BARE_UNIT = (
    r"[mµμun]?s|(?:milli|micro|nano)?sec(?:ond)?s?|msec|usec|minutes|hours|秒|毫秒|微秒"
    r"|[hkm]?pa|m?bar[ag]?|psi[ag]?|(?:m?bar|[hkm]?pa)[ _]?abs|mh2o|mv|ma|volts?"
    r"|days|millis|micros"
)
_WITH_UNIT = (
    re.compile(r"(.*?)[\s/,_(\[]+((?:m?bar|psi|[hkm]?pa) ?\((?:g|a|abs)\))[\s)\]]*", re.IGNORECASE),
    re.compile(r"(.*?)\s*[(\[（【]\s*([^()\[\]（）]*[^\W\d_][^()\[\]（）]*|%|℃)\s*[)\]）】]"),
    re.compile(r"(.+?)[\s_]+((?:m3?|m\^3|m³|[lL]|kg)[/_](?:s|h|min))"),
    re.compile(rf"(.+?)(?:\s*[/,_]\s*|\s+in\s+|\s+)({_BARE_UNIT})", re.IGNORECASE),
    re.compile(r"(time|t)[\s/_]*(min|hr|[mµμun]s|(?<=[/_])h)", re.IGNORECASE),  # elsewhere, min is a minimum
    re.compile(r"(.+?)(?:\s*/\s*|\s+in\s+)(m|V)"),
    re.compile(r"(time|t)\s*(millis|micros)", re.IGNORECASE),
    # Words may follow the unit, as in PASCO's "Time (s) Run #1".
    re.compile(rf"(.+?)\s*[(\[]({_BARE_UNIT}|V|c?m)[)\]].+", re.IGNORECASE),
)
_DAYS = re.compile(r"day[ _]?fraction|fraction of (a |the )?day|(decimal|fractional)[ _]?day", re.IGNORECASE)
# Other names of a column: its place, and catman's variable and channel number.
_BY_PLACE = re.compile(r"column (\d{1,4})|Channel_(\d{1,4})_Data")
CHANNEL_NUMBER = re.compile(r"\s+CH=\d+$")


def split_unit(label: str) -> tuple[str, str]:
    """The name and the unit in a header such as "p (bar)", "p [bar]", "p/bar" or "p_bar"."""
    if _DAYS.match(label):
        return label, "d"
    for pattern in _WITH_UNIT:
        if len(label) < 200 and (match := pattern.fullmatch(label)):
            return match[1], match[2].strip()
    return label, ""


def header_units(labels: Iterable[str]) -> dict[str, str]:
    return {label: unit for label in labels if (unit := split_unit(re.sub(r" #\d+$", "", label))[1])}


def fold(name: str) -> str:
    """A name without its case, spacing, underscores and brackets."""
    return re.sub(r"[\s_()\[\]/\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def unique_labels(names: Iterable[object]) -> list[str]:
    """A label for each column: a nameless one is "column 3", and a repeated name gains "#2"."""
    labels: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        label = base = " ".join(str(name).split()) or f"column {number}"
        count = 1
        while label in labels:
            count += 1
            label = f"{base} #{count}"
        labels[label] = None
    return list(labels)


def match(labels: Sequence[str], name: str | int, units: dict[str, str]) -> str:
    """The one label that `name` stands for. A number counts the labels from 1."""
    if isinstance(name, Integral) and not isinstance(name, bool):
        if not 1 <= int(name) <= len(labels):
            raise InputError(f"there is no column {name}. Columns count from 1 to {len(labels)}.")
        return labels[int(name) - 1]
    if not isinstance(name, str):
        raise InputError(f"a column is given by its name or its number, not by {name!r}.")
    if name in labels and f"{name} #2" not in labels:
        return name
    typed = fold(name if name in labels else CHANNEL_NUMBER.sub("", name))
    for spell in (
        lambda label: [label],
        lambda label: [split_unit(label)[0], label + units.get(label, "")],
        lambda label: [re.split(r"\s*[(\[]", label)[0], split_unit(label.partition(": ")[2])[0]],
        lambda label: [label.partition(": ")[2]],
    ):
        found = [
            label
            for label in labels
            if any(typed == fold(text) for text in (label, *spell(re.sub(r" #\d+$", "", label))) if text)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            choices = " or ".join(f'"{label}" (column {labels.index(label) + 1})' for label in found[:8])
            raise InputError(f'"{name}" could be {choices}. Give the column\'s number instead.')
    if (place := _BY_PLACE.fullmatch(name)) and 1 <= (number := int(place[1] or place[2])) <= len(labels):
        return labels[number - 1]
    raise InputError(f'there is no column "{name}". {suggest(name, labels)}')


def asked_for(
    labels: Sequence[str], names: Sequence[str | int] | None, units: dict[str, str]
) -> list[str] | None:
    return None if names is None else [match(labels, name, units) for name in names]


def find_column(frame: "pd.DataFrame", name: str | int) -> str:
    """The frame's label for `name`, whatever its case and spacing, with or without its unit.

    A number counts the file's columns from 1, the time column among them.
    """
    held = [str(label) for label in frame.columns]
    listed = frame.attrs.get("columns", [])
    try:
        label = match([*listed, *(h for h in held if h not in listed)], name, frame.attrs.get("units", {}))
        if label == frame.attrs.get("time"):
            raise InputError(f'"{label}" is the time column. {suggest("", held)}')
        if label not in held:
            raise InputError(f'"{label}" holds no numbers, or was not read. {suggest("", held)}')
    except InputError as error:
        raise InputError(f"{frame.attrs.get('source', 'data')}: {error}") from None
    return label
