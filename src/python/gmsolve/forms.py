"""One call for one problem."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .matrix import MatrixLike, doubles
from .result import Result
from .solver import Solver


class BriefSolver(Solver):
    is_brief = True


def solve(A: MatrixLike, b: ArrayLike, **options: Any) -> Result:
    """Minimises |Ax - b|^2 / 2, or with objective="quadratic" x'Ax/2 - b'x.

    The options are the command line's, such as lower=0, l1=0.1 or method="agm". Besides those,
    trace=True keeps the trace, trace_x=True each x too, and duals=True insists on multipliers.
    """
    return BriefSolver(A, b, **options).solve()


def solve_qp(
    P: MatrixLike | None,
    q: ArrayLike,
    G: MatrixLike | None = None,
    h: ArrayLike | None = None,
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    **options: Any,
) -> Result:
    """Minimises x'Px/2 + q'x with Gx <= h, Ax = b and lb <= x <= ub. P is None for an LP.

    The duals are those of G's rows, then A's, then the variables', positive at an upper bound.
    """
    cost = doubles(q, "q")
    blocks, lower, upper = [], [], []
    for name, given, side in (("G and h", G, h), ("A and b", A, b)):
        if given is None and side is None:
            continue
        if given is None or side is None:
            raise ValueError(f"{name} go together")
        block: Any = given if sp.issparse(given) else np.atleast_2d(doubles(given, name))
        ends = doubles(side, name).ravel()
        if block.shape != (len(ends), cost.size) and len(ends) + np.prod(block.shape) > 0:
            raise ValueError(
                f"{name} do not fit {cost.size} variables: {block.shape} and {ends.shape}"
            )
        if len(ends):
            blocks.append(sp.csr_array(block))
            lower.append(ends if name == "A and b" else np.full(len(ends), -np.inf))
            upper.append(ends)
    rows = (
        {
            "con_matrix": sp.vstack(blocks, "csr"),
            "con_lower": np.concatenate(lower),
            "con_upper": np.concatenate(upper),
        }
        if blocks
        else {}
    )
    hessian = sp.csr_array((cost.size, cost.size)) if P is None else P
    if np.shape(hessian) != (cost.size, cost.size):
        raise ValueError(f"P is {np.shape(hessian)}, but q has {cost.size} entries")
    return solve(hessian, -cost, objective="quadratic", lower=lb, upper=ub, **rows, **options)
