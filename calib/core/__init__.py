"""What every other folder builds on: errors, units, files, parameters and diagnostics."""

from calib.core.covariance import bounded_normal, principal_axes
from calib.core.definitions import RIG, Definition, Group, Unit, define, join_name, split_name
from calib.core.diagnostics import Diagnostic
from calib.core.errors import FitError, InputError, require, suggest
from calib.core.files import replacing, sha256, unwritable
from calib.core.folder import check_writable, staging, staging_file
from calib.core.intervals import CHI_SQUARE_RISE, HALF_WIDTH, LEVEL, TAILS, half_width
from calib.core.parameters import (
    Bounds,
    Curves,
    JointPrior,
    Ordering,
    Parameter,
    Point,
    Restart,
    parameters_from,
)
from calib.core.progress import working
from calib.core.serial import as_text_cell, csv_encoding, plain
from calib.core.settings import Setting
from calib.core.units import to_si
from calib.core.wording import counted, listed, printable, valid_text, with_unit
