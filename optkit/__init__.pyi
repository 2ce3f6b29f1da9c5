# The public interface. `__init__.py` reads this file to import each name on first use.
from . import experiments as experiments
from . import plotting as plotting
from .bounds.engine.subgradient import Subgradient as Subgradient
from .certificate.checker import Verification as Verification
from .certificate.checker import verify as verify
from .errors import InputError as InputError
from .errors import InternalError as InternalError
from .errors import MissingExtraError as MissingExtraError
from .errors import OptkitError as OptkitError
from .experiments.warmup import warmup as warmup
from .formats.dispatch import read as read
from .formats.dispatch import write as write
from .generators import generate as generate
from .models.backends.export import export as export
from .models.backends.pulp_bridge import PulpModel as PulpModel
from .models.backends.pulp_bridge import to_pulp as to_pulp
from .problems.ap3 import AP3 as AP3
from .problems.base import Problem as Problem
from .problems.graphs.gmst import GMST as GMST
from .problems.graphs.planar import Planarization as Planarization
from .problems.graphs.steiner import Steiner as Steiner
from .problems.kcover.instance import KCover as KCover
from .problems.maxsat import MaxSAT as MaxSAT
from .problems.opm import ObnoxiousPMedian as ObnoxiousPMedian
from .problems.program import IntegerProgram as IntegerProgram
from .problems.tdma import TDMA as TDMA
from .run.result import Certification as Certification
from .run.result import Progress as Progress
from .run.result import Result as Result
from .solvers.api import bound as bound
from .solvers.api import certify as certify
from .solvers.api import lagrasp as lagrasp
from .solvers.api import solve as solve
from .solvers.custom import grasp as grasp
from .solvers.pulp_solver import PulpSolver as PulpSolver

__version__: str
