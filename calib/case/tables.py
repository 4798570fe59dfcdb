"""A case as plain tables: which keys are stored, and how a mistake in them is worded."""

from typing import Any

from pydantic import ValidationError

from calib.core.tables import Section

# The keys that are stored even at their default. Never add one: checkpoints are named for the stored
# tables, so any other key must leave no trace in a case that does not use it.
_ALWAYS_STORED = {
    "": ("title", "model", "parameters", "record", "sensors", "measurements"),
    "pipe": ("support", "roughness", "rise", "layers"),
    "fluid": ("atmosphere",),
    "model": ("friction", "valve", "closure", "upstream"),
    "record": ("despike", "valve_closed"),
    "measurements": ("synthetic",),
}
_LISTS = ("pipes", "devices", "sensors", "measurements")


def without_defaults(section: Section, dumped: dict[str, Any], table: str = "") -> dict[str, Any]:
    kept: dict[str, Any] = {}
    for key, stored in dumped.items():
        value, field = getattr(section, key), type(section).model_fields.get(key)
        if isinstance(value, Section):
            kept[key] = without_defaults(value, stored, key)
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            kept[key] = [without_defaults(*pair, key) for pair in zip(value, stored, strict=True)]
        elif not field or value != field.default or key in _ALWAYS_STORED.get(table, ()):
            kept[key] = stored
    return kept


def pipe_tables(tables: dict[str, Any]) -> list[dict[str, Any]]:
    """[pipe], or each of [[pipes]]."""
    several = tables.get("pipes")
    return [
        pipe
        for pipe in (tables.get("pipe"), *(several if isinstance(several, list) else ()))
        if isinstance(pipe, dict)
    ]


def explain(error: ValidationError) -> str:
    """The first of pydantic's complaints, in the words of a case file."""
    first = error.errors()[0]
    # Pydantic also lists the member of a union that it tried, which means nothing to a user.
    keys = [k + 1 if isinstance(k, int) else k for k in first["loc"] if k not in ("str", "int", "float")]
    if keys and keys[0] != "title":
        keys[0] = f"[[{keys[0]}]]" if keys[0] in _LISTS else f"[{keys[0]}]"
    place = " ".join(map(str, keys))
    if first["type"] == "value_error":
        message = str(first["ctx"]["error"])
    elif first["type"] == "missing":
        message = "missing. Add it."
    elif first["type"] in ("model_type", "dict_type"):
        message = "expected a table of keys and values."
    elif first["type"] == "tuple_type":
        message = "expected a list" + (f": start each with {place}." if place.endswith("]]") else ", in [ ].")
    elif first["type"] == "too_long":
        message = f"the limit is {first['ctx']['max_length']}. Remove some."
    else:
        message = f"{first['msg'].replace('Input should', 'it must')}, not {first['input']!r:.60}."
    return f"{place}: {message}" if place else message
