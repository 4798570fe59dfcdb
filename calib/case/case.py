"""The case as a whole."""

import math
from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from calib.case.line import OF_MATERIAL, check_names, describe
from calib.case.material import material_settings
from calib.case.measurement import Measurement
from calib.case.origin import Origin
from calib.case.record import Record
from calib.case.tables import explain, pipe_tables, without_defaults
from calib.components.base import Specification
from calib.components.devices import DeviceSection
from calib.components.friction import AUTO, suited_friction
from calib.components.pipe import Described
from calib.components.scope import Scope
from calib.components.sections import Fluid, LinePipe, Model, PipeSection, SensorSection
from calib.components.sensors import MOST_SENSORS, SENSORS, is_of_sensor
from calib.components.wall import ELASTICITY
from calib.core import InputError, Setting, define, join_name, split_name, suggest, valid_text
from calib.core.definitions import DEFINITIONS
from calib.core.settings import read_setting
from calib.core.tables import Section, Written
from models.pipeline import MAX_DEVICES, MAX_PIPES


class Case(Section):
    """A rig, a model and what to fit. Each argument is a table of the case file, as a dict.

    Args:
        title: The name in reports.
        pipe, fluid: The pipe with its wall, and the liquid.
        pipes: A dict for each pipe in series, from the inlet on, in place of `pipe`.
        devices: A dict for each leak, air pocket, local loss or branch.
        model: The friction model, the valve law, the inlet and the grid.
        parameters: For each name a value to hold, "fit", or a dict with a start, bounds or a prior.
        record: Where the record is, and how it is read. `{"data": frame}` stands in for a file.
        sensors: A dict for each sensor, with its column, position and unit.
        measurements: A dict for each measured value, in place of a record.

    Raises:
        InputError: A key is unknown or missing, or a value cannot be used.
    """

    title: str = ""
    pipe: PipeSection | None = None
    pipes: tuple[LinePipe, ...] = Field((), max_length=MAX_PIPES)
    devices: tuple[DeviceSection, ...] = Field((), max_length=MAX_DEVICES)
    fluid: Fluid
    model: Model = Field(default_factory=Model)
    parameters: dict[str, Annotated[Setting, PlainValidator(lambda given: given), Written]] = Field({})
    record: Record = Field(default_factory=Record)
    sensors: tuple[SensorSection, ...] = Field((), max_length=MOST_SENSORS)
    measurements: tuple[Measurement, ...] = Field((), max_length=10_000)
    _origin: Origin = PrivateAttr(default_factory=Origin)

    def __init__(self, /, **tables: Any) -> None:
        try:
            super().__init__(**tables)
        except ValidationError as error:
            raise InputError(explain(error)) from None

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

    @model_validator(mode="after")
    def _is_one_line(self) -> Self:
        if self.pipe and self.pipes:
            raise InputError("[pipe]: give this, or [[pipes]] for a line of several, and not both.")
        if not (self.pipe or self.pipes):
            raise InputError("[pipe]: missing. Add it, or [[pipes]] for a line of several.")
        check_names(self.pipes, self.devices)
        for name in self.parameters.keys() & LinePipe.parameter_keys({}) if self.pipes else ():
            raise InputError(
                f'[parameters] {name}: each of [[pipes]] has its own. Move it there, or use like = "NAME".'
            )
        return self

    @property
    def line(self) -> list[Described]:
        """The pipes, from the inlet to the valve."""
        if self.pipe:
            return [Described(self.pipe, Scope("", "[pipe]", {}))]
        return [describe(pipe, self.pipes) for pipe in self.pipes]

    @property
    def specimen(self) -> Described:
        """The pipe that is under test: by how much of its wall is sought, then by its creep and its length."""

        def interest(described: Described) -> tuple[int, int, float]:
            pipe = described.section
            wall = [
                s
                for key, s in pipe.settings().items()
                if key in OF_MATERIAL or define(key).group is ELASTICITY
            ]
            wall += [Setting()] * 2 * (pipe.creep != "kelvin-voigt")  # a broad wall's creep is sought unnamed
            return sum(not s.held for s in wall), len(wall), (pipe.length and pipe.length.nominal) or math.inf

        own = (described for described in self.line if not getattr(described.section, "like", None))
        return max(own, key=interest)

    @property
    def only_pipe(self) -> PipeSection:
        """For the models that know one even pipe alone."""
        if self.pipe is None or self.pipe.diameter_end:
            raise self.error(
                "[pipe]", "this needs one even pipe. Give it under [pipe], with no diameter_end."
            )
        return self.pipe

    @property
    def materials(self) -> list[Path]:
        return [pipe.material for pipe in (self.pipe, *self.pipes) if pipe and pipe.material]

    @property
    def path(self) -> Path | None:
        """The file that this case was read from."""
        return self._origin.path

    @property
    def included(self) -> tuple[Path, ...]:
        """The files that it was read after, through `include`."""
        return self._origin.included

    @property
    def name(self) -> str:
        return self.title or (valid_text(self.path.stem) if self.path else "case")

    @property
    def inputs(self) -> list[Path]:
        """The files that a run of this case reads, and must never overwrite."""
        return [path for path in (self.path, *self.included, *self.record.files, *self.materials) if path]

    def error(self, place: str, message: str) -> InputError:
        """An error that names this case's file and the place in it."""
        return self._origin.error(f"{place}: {message}")

    def settings(self) -> dict[str, Setting]:
        """Every quantity that the case holds or fits, by the name that it has in a result."""
        found: dict[str, Setting] = {}
        for section, scope in self.line:
            found |= scope.own(material_settings(self, section, scope.place)) if section.material else {}
        found |= self.parameters | (self.pipe.settings() if self.pipe else {})
        for pipe in self.pipes:
            found |= {join_name(pipe.name, key): setting for key, setting in pipe.settings().items()}
        for device in self.devices:
            found |= {join_name(device.name, key): setting for key, setting in device.parameters.items()}
        for sensor, (row, position, offset, *others) in zip(self.sensors, SENSORS, strict=False):
            found[position] = sensor.position
            found |= {name: setting for name in others if (setting := getattr(sensor, define(name).key))}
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
        model = self.model.model_copy(update={"friction": self.friction})
        return Specification(model, self.fluid.liquid, self.settings(), self.error)

    @property
    def friction(self) -> str:
        """The friction model, with "auto" resolved."""
        return self.unsteady_friction if self.model.friction == AUTO else self.model.friction

    @property
    def unsteady_friction(self) -> str:
        """The model that suits the steady flow in the pipe under test."""
        flow, bore = self.parameters.get("Q0", Setting()).nominal, self.specimen.section.diameter.nominal
        return suited_friction(flow, bore, self.fluid.liquid.kinematic_viscosity)

    @property
    def driving_sensor(self) -> int | None:
        """The sensor whose record is the inlet, counted from 0, if one is."""
        places = [math.inf if s.reads_flow else s.position.nominal or 0.0 for s in self.sensors]
        return places.index(min(places)) if places and self.model.upstream == "measured" else None

    def to_dict(self) -> dict[str, Any]:
        """The tables in SI, as JSON can hold them. `Case(**tables)` gives the case back."""
        return without_defaults(self, self.model_dump(mode="json", exclude_none=True))

    def identity(self) -> dict[str, Any]:
        """The tables without the paths of the files, which may have moved."""
        tables = self.to_dict()
        tables["record"].pop("file", None)
        for pipe in pipe_tables(tables):
            pipe.pop("material", None)
        return tables

    def replace(self, **changes: Any) -> Self:
        """A copy with keys changed: `case.replace(parameters={"a": 400})`. None removes a key.

        A pipe's or a device's parameter goes by its name in a result: `parameters={"test.a": 400}`.
        """
        tables = self.to_dict()
        tables["record"]["data"] = self.record.data
        of_parts = {
            name: value for name, value in (changes.get("parameters") or {}).items() if split_name(name)[0]
        }
        if of_parts:
            changes["parameters"] = {
                n: value for n, value in changes["parameters"].items() if n not in of_parts
            }
        for name, change in changes.items():
            if isinstance(change, Mapping):
                merged = {**tables.get(name, {}), **change}
                if name == "record" and (source := {"file", "data"} & set(change)):
                    merged |= dict.fromkeys({"file", "data"} - source)
                change = {key: value for key, value in merged.items() if value is not None}
            tables[name] = change
        return self.from_tables(self._placed(tables, of_parts), self._origin)

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """A copy with any parameters changed, sizes and layers too, each by its name in a result."""
        tables = self.to_dict()
        tables["record"]["data"] = self.record.data
        return self.from_tables(self._placed(tables, settings), self._origin)

    def with_specimen(self, **keys: Any) -> Self:
        """A copy with keys changed in the table of the pipe that is under test."""
        name = self.specimen.scope.name
        return self.with_pipes(lambda table: table | keys if table.get("name", "") == name else table)

    def with_pipes(self, change: Callable[[dict[str, Any]], dict[str, Any]]) -> Self:
        """A copy with the table of each pipe changed. None removes a key."""
        pipes = [change(table) for table in pipe_tables(self.to_dict())]
        if self.pipe:
            return self.replace(pipe=pipes[0])
        return self.replace(
            pipes=[{key: value for key, value in pipe.items() if value is not None} for pipe in pipes]
        )

    def without_materials(self) -> Self:
        return self.with_pipes(lambda pipe: pipe | {"material": None}) if self.materials else self

    def with_inputs_of(self, other: "Case") -> Self:
        """This model, with the other's record, material files and path. Its own may be copies, or have moved."""
        tables, theirs = self.to_dict(), other.to_dict()
        tables["record"] = theirs["record"] | {"data": other.record.data}
        for pipe, given in zip(pipe_tables(tables), pipe_tables(theirs), strict=True):
            pipe |= {"material": given["material"]} if "material" in given else {}
        return self.from_tables(tables, other._origin)

    def _placed(self, tables: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
        """The tables with each setting written where it belongs."""
        tables |= {key: deepcopy(tables[key]) for key in ("pipes", "devices") if key in tables and settings}
        parts = {
            part["name"]: part for key in ("pipes", "devices") for part in tables.get(key, ()) if settings
        }
        for name, setting in settings.items():
            part, key = split_name(name)
            if (part and part not in parts) or key not in DEFINITIONS:
                raise self.error(name, f"the case has no such parameter. {suggest(name, self.settings())}")
            kind = define(key)
            table = (
                parts[part]
                if part
                else tables["parameters" if kind.in_table else "pipe" if self.pipe else "sensors"]
            )
            if kind.count and not kind.in_table:
                rows = tables["sensors"] if is_of_sensor(key) else table["layers"]
                table, key = rows[kind.names.index(key)], kind.key
            table[key] = setting
            if setting is None:
                del table[key]
        return tables

    @classmethod
    def from_tables(cls, tables: dict[str, Any], origin: Origin) -> Self:
        """The case of the files of `origin`, which its errors name."""
        try:
            case = cls(**tables)
        except InputError as error:
            raise origin.error(str(error)) from None
        case._origin = origin
        return case

    def __repr__(self) -> str:
        from calib.output import notebook, text_of

        return text_of(notebook.case_blocks(self))

    __str__ = __repr__

    def _repr_html_(self) -> str:
        from calib.output import notebook

        return notebook.html_of(notebook.case_blocks(self))
