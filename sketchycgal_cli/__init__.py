"""Huge semidefinite programs in small memory, with certified bounds.

The names in `__all__` are the whole public API. Each is imported on first use, so that the
command's start-up does not pay for it.
"""

import importlib
from typing import TYPE_CHECKING

from sketchycgal_cli.version import __version__ as __version__

# Each public name and its module. No submodule may have one of these names: it would hide it.
_EXPORTS = {
    "maxcut": "api.cuts",
    "MaxCutResult": "problems.maxcut.result",
    "qubo": "api.models",
    "QuboResult": "problems.qubo.result",
    "theta": "api.stable_sets",
    "ThetaResult": "problems.theta.result",
    "bisection": "api.bisections",
    "BisectionResult": "problems.bisection.result",
    "solve": "api.solving",
    "check_primitives": "api.problems",
    "Problem": "api.problems",
    "MatrixProblem": "api.problems",
    "BoundedTrace": "problems.sdp.domains",
    "Fantope": "problems.sdp.domains",
    "FixedTrace": "problems.sdp.domains",
    "Ball": "solver.constraints",
    "Box": "solver.constraints",
    "Equality": "solver.constraints",
    "Product": "solver.constraints",
    "qap": "api.assignments",
    "QapResult": "problems.qap.result",
    "phase_retrieval": "api.signals",
    "ptychography": "api.signals",
    "PhaseResult": "problems.phase.result",
    "Certificate": "solver.result",
    "Progress": "solver.result",
    "Result": "solver.result",
    "Status": "solver.result",
    "InputError": "errors",
    "OperatorError": "errors",
    "SettingsError": "errors",
    "SketchyCGALError": "errors",
    "TooLargeError": "errors",
}
__all__ = sorted(_EXPORTS)

if TYPE_CHECKING:
    # Type checkers cannot read the table. A test keeps the two alike.
    from sketchycgal_cli.api.assignments import qap as qap
    from sketchycgal_cli.api.bisections import bisection as bisection
    from sketchycgal_cli.api.cuts import maxcut as maxcut
    from sketchycgal_cli.api.models import qubo as qubo
    from sketchycgal_cli.api.problems import MatrixProblem as MatrixProblem
    from sketchycgal_cli.api.problems import Problem as Problem
    from sketchycgal_cli.api.problems import check_primitives as check_primitives
    from sketchycgal_cli.api.signals import phase_retrieval as phase_retrieval
    from sketchycgal_cli.api.signals import ptychography as ptychography
    from sketchycgal_cli.api.solving import solve as solve
    from sketchycgal_cli.api.stable_sets import theta as theta
    from sketchycgal_cli.errors import InputError as InputError
    from sketchycgal_cli.errors import OperatorError as OperatorError
    from sketchycgal_cli.errors import SettingsError as SettingsError
    from sketchycgal_cli.errors import SketchyCGALError as SketchyCGALError
    from sketchycgal_cli.errors import TooLargeError as TooLargeError
    from sketchycgal_cli.problems.bisection.result import BisectionResult as BisectionResult
    from sketchycgal_cli.problems.maxcut.result import MaxCutResult as MaxCutResult
    from sketchycgal_cli.problems.phase.result import PhaseResult as PhaseResult
    from sketchycgal_cli.problems.qap.result import QapResult as QapResult
    from sketchycgal_cli.problems.qubo.result import QuboResult as QuboResult
    from sketchycgal_cli.problems.sdp.domains import BoundedTrace as BoundedTrace
    from sketchycgal_cli.problems.sdp.domains import Fantope as Fantope
    from sketchycgal_cli.problems.sdp.domains import FixedTrace as FixedTrace
    from sketchycgal_cli.problems.theta.result import ThetaResult as ThetaResult
    from sketchycgal_cli.solver.constraints import Ball as Ball
    from sketchycgal_cli.solver.constraints import Box as Box
    from sketchycgal_cli.solver.constraints import Equality as Equality
    from sketchycgal_cli.solver.constraints import Product as Product
    from sketchycgal_cli.solver.result import Certificate as Certificate
    from sketchycgal_cli.solver.result import Progress as Progress
    from sketchycgal_cli.solver.result import Result as Result
    from sketchycgal_cli.solver.result import Status as Status
else:

    def __getattr__(name: str) -> object:
        if name not in _EXPORTS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_EXPORTS[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_EXPORTS})
