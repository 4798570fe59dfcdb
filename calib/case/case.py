"""The case as a whole, read from a file or built in code."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, PrivateAttr, ValidationError, ValidationInfo, field_validator

from calib.case.material import material_settings
from calib.case.measurement import Measurement
from calib.case.record import Record
from calib.case.text import find_file, read_text
from calib.components.base import Specification
from calib.components.sections import Fluid, Model, PipeSection, SensorSection
from calib.components.sensors import MOST_SENSORS, SENSORS
from calib.components.wall import LAYER_MODULUS, LAYER_THICKNESS
from calib.core.definitions import DEFINITIONS, define
from calib.core.errors import InputError, suggest
from calib.core.settings import Setting, read_setting
from calib.core.tables import Section, Written
from calib.core.wording import valid_text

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


class Case(Section):
    """A rig, a model and what to fit. Each argument is a table of the case file, as a dict.

    Args:
        title: The name in reports.
        pipe, fluid: The pipe with its wall, and the liquid.
        model: The friction model, the valve law, the inlet and the grid.
        parameters: For each name a value to hold, "fit", or a dict with a start, bounds or a prior.
        record: Where the record is, and how it is read. `{"data": frame}` stands in for a file.
        sensors: A dict for each sensor, with its column, position and unit.
        measurements: A dict for each measured value, in place of a record.

    Raises:
        InputError: A key is unknown or missing, or a value cannot be used.
    """

    title: str = ""
    pipe: PipeSection
    fluid: Fluid
    model: Model = Field(default_factory=Model)
    parameters: dict[str, Annotated[Setting, PlainValidator(lambda given: given), Written]] = Field({})
    record: Record = Field(default_factory=Record)
    sensors: tuple[SensorSection, ...] = Field((), max_length=MOST_SENSORS)
    measurements: tuple[Measurement, ...] = Field((), max_length=10_000)
    _path: Path | None = PrivateAttr(None)

    def __init__(self, /, **tables: Any) -> None:
        try:
            super().__init__(**tables)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    @field_validator("parameters")
    @classmethod
    def _read_parameters(cls, given: dict[str, Any], info: ValidationInfo) -> dict[str, Setting]:
        density = info.data["fluid"].liquid.density if "fluid" in info.data else None
        settings = {}
        for name, text in given.items():
            if name not in DEFINITIONS or not define(name).in_table:
                common = [
                    known for known, kind in DEFINITIONS.items() if kind.in_table and known in kind.names[:2]
                ]
                raise InputError(f'unknown key "{name}". {suggest(name, common)}')
            try:
                settings[name] = read_setting(text, name, density)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        return settings

    @property
    def path(self) -> Path | None:
        """The file that this case was read from."""
        return self._path

    @property
    def name(self) -> str:
        return self.title or (valid_text(self._path.stem) if self._path else "case")

    @property
    def inputs(self) -> list[Path]:
        """The files that a run of this case reads, and must never overwrite."""
        return [path for path in (self._path, *self.record.files, self.pipe.material) if path]

    def error(self, place: str, message: str) -> InputError:
        """An error that names this case's file and the place in it."""
        return InputError(f"{self._path}: {place}: {message}" if self._path else f"{place}: {message}")

    def settings(self) -> dict[str, Setting]:
        """Every quantity that the case holds or fits, by the name that it has in a result."""
        found = (material_settings(self) if self.pipe.material else {}) | self.parameters
        for name in ("length", "diameter", "thickness", "modulus", "backfill_modulus"):
            if setting := getattr(self.pipe, name):
                found[name] = setting
        for layer, thickness, modulus in zip(
            self.pipe.layers, LAYER_THICKNESS.names, LAYER_MODULUS.names, strict=False
        ):
            found |= {thickness: layer.thickness, modulus: layer.modulus}
        for sensor, (row, position, offset) in zip(self.sensors, SENSORS, strict=False):
            found[position] = sensor.position
            if sensor.offset is not None:
                try:
                    found[offset] = read_setting(sensor.offset, offset, self.fluid.liquid.density)
                except InputError as error:
                    raise self.error(
                        f"[[sensors]] {row + 1} offset", f'{error} Or write "lead-in".'
                    ) from None
        return found

    def specification(self) -> Specification:
        """What the components are built from."""
        return Specification(self.model, self.fluid.liquid, self.settings(), self.error)

    @property
    def driving_sensor(self) -> int | None:
        """The sensor whose record is the inlet, counted from 0, if one is."""
        places = [sensor.position.nominal or 0.0 for sensor in self.sensors]
        return places.index(min(places)) if places and self.model.upstream == "measured" else None

    def to_dict(self) -> dict[str, Any]:
        """The tables in SI, as JSON can hold them. `Case(**tables)` gives the case back."""
        return _without_defaults(self, self.model_dump(mode="json", exclude_none=True))

    def identity(self) -> dict[str, Any]:
        """The tables without the paths of the files, which may have moved."""
        tables = self.to_dict()
        tables["record"].pop("file", None)
        tables["pipe"].pop("material", None)
        return tables

    def replace(self, **changes: Any) -> Self:
        """A copy with keys changed: `case.replace(parameters={"a": 400})`. None removes a key."""
        tables = self.to_dict()
        tables["record"]["data"] = self.record.data
        for name, change in changes.items():
            if isinstance(change, Mapping):
                merged = {**tables.get(name, {}), **change}
                if name == "record" and (source := {"file", "data"} & set(change)):
                    merged |= dict.fromkeys({"file", "data"} - source)
                change = {key: value for key, value in merged.items() if value is not None}
            tables[name] = change
        return self._build(tables, self._path)

    @classmethod
    def _build(cls, tables: dict[str, Any], path: Path | None) -> Self:
        try:
            case = cls(**tables)
        except InputError as error:
            raise InputError(f"{path}: {error}" if path else str(error)) from None
        case._path = path
        return case


def _without_defaults(section: Section, dumped: dict[str, Any], table: str = "") -> dict[str, Any]:
    kept: dict[str, Any] = {}
    for key, stored in dumped.items():
        value, default = getattr(section, key), type(section).model_fields[key].default
        if isinstance(value, Section):
            kept[key] = _without_defaults(value, stored, key)
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            kept[key] = [_without_defaults(*pair, key) for pair in zip(value, stored, strict=True)]
        elif value != default or key in _ALWAYS_STORED.get(table, ()):
            kept[key] = stored
    return kept


def load_case(path: str | Path) -> Case:
    """Read a case file.

    Args:
        path: The TOML file. Paths in it are relative to it.

    Returns:
        The case, in SI. Its record is not read yet.

    Raises:
        InputError: The file cannot be read, or holds a mistake, which the message names.
    """
    path = Path(path)
    try:
        tables = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not a valid case file: {error}. A value with a unit needs straight quotes, "
            'like "3 mm"; numbers take a decimal point, and paths forward slashes.'
        ) from None
    for table, key in ((tables.get("record"), "file"), (tables.get("pipe"), "material")):
        if isinstance(table, dict) and key in table:
            table[key] = _located(table[key], path.parent.absolute())
    return Case._build(tables, path)


def _located(given: Any, folder: Path) -> Any:
    if isinstance(given, list):
        return [_located(name, folder) for name in given]
    return find_file(folder, given) if isinstance(given, str) else given


def named_files(path: Path) -> list[Path]:
    """The files that a case file seems to name, where it is too faulty to load."""
    try:
        values = re.findall(r"""\b(?:file|material)\s*=\s*(\[[^=]*|.[^"'\n]*)""", read_text(path))
    except InputError:
        return []
    names = re.findall(r"""["']([^"'\n\0]{1,200})["']?""", "\n".join(values))
    return [find_file(path.parent, name) for name in names]


def as_case(case: Case | str | Path) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def _explain(error: ValidationError) -> str:
    """The first of pydantic's complaints, in the words of a case file."""
    first = error.errors()[0]
    # Pydantic also lists the member of a union that it tried, which means nothing to a user.
    keys = [k + 1 if isinstance(k, int) else k for k in first["loc"] if k not in ("str", "int", "float")]
    if keys and keys[0] != "title":
        keys[0] = f"[[{keys[0]}]]" if keys[0] in ("sensors", "measurements") else f"[{keys[0]}]"
    place = " ".join(map(str, keys))
    if first["type"] == "value_error":
        message = str(first["ctx"]["error"])
    elif first["type"] == "missing":
        message = "missing. Add it."
    elif first["type"] in ("model_type", "dict_type"):
        message = "expected a table of keys and values."
    elif first["type"] == "tuple_type":
        message = "expected a list" + (
            ": start each with [[sensors]]." if "sensors" in place else ", in [ ]."
        )
    else:
        message = f"{first['msg'].replace('Input should', 'it must')}, not {first['input']!r:.60}."
    return f"{place}: {message}" if place else message
