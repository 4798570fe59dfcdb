"""Each junction, linearised. h and q are small changes of head and flow, and q is positive towards the valve."""

from typing import NamedTuple

import numpy as np

from models.common import G
from models.creep import Complex
from models.pipeline import AirPocket, Branch, Leak, Loss, Reservoir, Vessel
from models.pipeline.darcy import area
from models.pipeline.junctions.model import Junction


class Site(NamedTuple):
    """The gauge head and the flow about which a junction is linearised, the bore, and the atmosphere's head."""

    head: float
    flow: float
    bore: float
    atmosphere: float


def across(device: Junction, site: Site, s: Complex, h: Complex, q: Complex) -> tuple[Complex, Complex]:
    """h and q just upstream of a device, from those just downstream: its point matrix."""
    match device:
        case Loss():
            return h + device.K * abs(site.flow) / (G * area(site.bore) ** 2) * q, q
        case Leak():
            return h, q + device.area * np.sqrt(G / (2 * site.head)) * h
        case Branch():
            return h, q + G * area(device.diameter) / device.a * np.tanh(s * device.length / device.a) * h
        case AirPocket():
            return h, q + s * device.volume / (device.polytropic * (site.head + site.atmosphere)) * h
    raise TypeError(f"{type(device).__name__} has no transfer matrix")


def inlet_mismatch(inlet: Junction, site: Site, surge: float, s: Complex, h: Complex, q: Complex) -> Complex:
    """A head that is zero where h and q suit the inlet. `surge` is the a/gA of the pipe that it feeds."""
    match inlet:
        case Reservoir():
            return ((1 + inlet.reflection) * h + (1 - inlet.reflection) * surge * q) / 2
        case Vessel():
            air = inlet.air_volume / (inlet.polytropic * (site.head + site.atmosphere))
            return h + q / (s * air + site.flow / inlet.shutoff)
    raise TypeError(f"{type(inlet).__name__} has no transfer matrix")
