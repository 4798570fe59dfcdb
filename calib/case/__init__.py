"""The case: a rig, a model, what to fit, and where the record is."""

from calib.case.amendment import Amendment
from calib.case.case import Case
from calib.case.file import as_case, load_case
from calib.case.law import ZERO_CELSIUS, Kind, TemperatureLaw, end_weights
from calib.case.line import OF_MATERIAL
from calib.case.material import Material, load_material
