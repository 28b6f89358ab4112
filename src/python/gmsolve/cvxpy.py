"""gmsolve for CVXPY's linear and quadratic programs: problem.solve(solver=GMSOLVE(), tol=1e-9)."""

from typing import Any

import cvxpy.settings as s
import numpy as np
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

from .forms import solve_qp
from .result import Result

# Any other ending is an error to CVXPY, since no answer has been verified.
STATUSES = {
    "optimal": s.OPTIMAL,
    "stationary": s.OPTIMAL_INACCURATE,
    "iteration_limit": s.USER_LIMIT,
    "time_limit": s.USER_LIMIT,
    "infeasible": s.INFEASIBLE,
    "unbounded": s.UNBOUNDED,
}


class GMSOLVE(QpSolver):
    """The whole Result is problem.solver_stats.extra_stats."""

    BOUNDED_VARIABLES = True

    def name(self) -> str:
        return "GMSOLVE"

    def import_solver(self) -> None:
        """This module is part of it."""

    def cite(self, data: Any) -> str:
        return ""

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        cache = {} if solver_cache is None else solver_cache
        last = cache.get(self.name())
        if warm_start and last and last.status == "optimal" and len(last.x) == len(data[s.Q]):
            options.setdefault("x0", last.x)
        parts = (s.P, s.Q, s.F, s.G, s.A, s.B, s.LOWER_BOUNDS, s.UPPER_BOUNDS)
        result = cache[self.name()] = solve_qp(*map(data.get, parts), **options)
        if verbose:
            print(
                *result.notices, f"{result.status} by {result.method}. {result.message}", sep="\n"
            )
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        status = STATUSES.get(solution.status, s.SOLVER_ERROR)
        stats = {
            s.SOLVE_TIME: solution.solve_time,
            s.NUM_ITERS: solution.iterations,
            s.EXTRA_STATS: solution,
        }
        constraints = [*inverse_data[self.NEQ_CONSTR], *inverse_data[self.EQ_CONSTR]]
        rows = solution.certificate if status == s.INFEASIBLE else solution.duals
        duals = (
            {}
            if rows is None
            else utilities.get_dual_values(
                np.asarray(rows), utilities.extract_dual_value, constraints
            )
        )
        if status not in s.SOLUTION_PRESENT:
            failure = failure_solution(status, stats)
            failure.dual_vars = duals
            return failure
        value = solution.objective + inverse_data[s.OFFSET]
        return Solution(status, value, {self.VAR_ID: solution.x}, duals, stats)
