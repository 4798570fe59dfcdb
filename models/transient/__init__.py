"""Water hammer in elastic or viscoelastic pipes, by the method of characteristics. See docs/method/solver.md."""

from models.pipeline import Manoeuvre
from models.transient.friction import FRICTIONS, default_friction_factor
from models.transient.friction.brunone import brunone_coefficient
from models.transient.profiles import velocity_profiles
from models.transient.rig import Rig, Scheme
from models.transient.signals import opening
from models.transient.solve import envelope, heads, work
from models.transient.threads import use_threads

__all__ = [
    "FRICTIONS",
    "Manoeuvre",
    "Rig",
    "Scheme",
    "brunone_coefficient",
    "default_friction_factor",
    "envelope",
    "heads",
    "opening",
    "use_threads",
    "velocity_profiles",
    "work",
]
