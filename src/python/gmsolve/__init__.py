"""Quadratic and least-squares problems, with a bound on the error behind every `optimal`.

>>> result = gmsolve.solve(A, b, lower=0, l1=0.1)
>>> result.status, result.x

Options are those of the command line, with _ for -. Bad input raises ValueError, and how a solve
ended is its status.
"""

from importlib.metadata import version

from .forms import solve, solve_qp
from .result import Result
from .solver import Solver

__all__ = ["Result", "Solver", "solve", "solve_qp"]
__version__ = version("gmsolve")
