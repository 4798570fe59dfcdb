"""Devices along a line. A new one is a `Device` in a file of its own, and a line here."""

from typing import Annotated, Any

from calib.components.devices.air import Air
from calib.components.devices.branch import Branch
from calib.components.devices.device import Device
from calib.components.devices.leak import Leak
from calib.components.devices.loss import Loss
from calib.core import InputError, suggest
from calib.core.tables import Choice, Part
from calib.core.wording import keyword

DEVICES: dict[str, type[Device]] = {"leak": Leak, "air": Air, "loss": Loss, "branch": Branch}


class DeviceSection(Part):
    """One of [[devices]]."""

    kind: Annotated[str, Choice]

    @classmethod
    def parameter_keys(cls, given: dict[str, Any]) -> tuple[str, ...]:
        if (kind := str(keyword(given.get("kind", "")))) not in DEVICES:
            fault = f'"{kind:.40}" is unknown' if kind else "missing"
            raise InputError(f"kind: {fault}. {suggest(kind, DEVICES)}")
        return ("position", *DEVICES[kind].needs, *DEVICES[kind].takes)
