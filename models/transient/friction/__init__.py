"""The friction models. In all of them `Rig.f` sets the steady gradient."""

from models.common import Values
from models.transient.friction.brunone import BRUNONE
from models.transient.friction.model import Friction
from models.transient.friction.quasi_2d import QUASI_2D
from models.transient.friction.quasi_2d_shear import QUASI_2D_SHEAR
from models.transient.friction.quasi_steady import QUASI_STEADY
from models.transient.friction.steady import NONE, STEADY
from models.transient.friction.vardy_brown import VARDY_BROWN
from models.transient.friction.zielke import ZIELKE

FRICTIONS: dict[str, Friction] = {
    "none": NONE,
    "steady": STEADY,
    "quasi-steady": QUASI_STEADY,
    "brunone": BRUNONE,
    "zielke": ZIELKE,
    "vardy-brown": VARDY_BROWN,
    "quasi-2d": QUASI_2D,
    "quasi-2d-shear": QUASI_2D_SHEAR,
}


def default_friction_factor(friction: str, reynolds: Values, relative_roughness: Values) -> Values:
    """The Darcy factor that goes with a model where none was measured."""
    return FRICTIONS[friction].factor(reynolds, relative_roughness)
