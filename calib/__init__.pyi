from .analysis.comparison import compare as compare
from .analysis.inspection import inspect as inspect
from .analysis.precheck import check as check
from .analysis.repeatability import repeats as repeats
from .analysis.sensitivity import sobol as sobol
from .analysis.sensitivity import sweep as sweep
from .campaigns.run import campaign as campaign
from .case import Case as Case
from .case import load_case as load_case
from .case.material import load_material as load_material
from .core.bundled import datasets as datasets
from .core.errors import FitError as FitError
from .core.errors import InputError as InputError
from .design.closure import optimise as optimise
from .forward.sediment.flow import bed as bed
from .forward.transient.simulation import simulate as simulate
from .forward.transient.simulation import velocity_profiles as velocity_profiles
from .forward.wall.formulas import wavespeed as wavespeed
from .inference.least_squares import fit as fit
from .inference.problem import Problem as Problem
from .inference.profiles import profile as profile
from .inference.sampling import sample as sample
from .records import read_record as read_record
from .result.result import Result as Result
from .result.stored import load_result as load_result

__version__: str
