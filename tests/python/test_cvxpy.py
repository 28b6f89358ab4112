"""CVXPY's own tests of a solver, on gmsolve."""

from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from cvxpy.tests import test_qp_solvers as qp
from gmsolve.cvxpy import GMSOLVE

# lp_6 has a cone, and lp_7 is for another solver.
LPS = [f"test_lp_{k}" for k in (0, 1, 2, 3, 4, 5, "bound_attr")]
QPS = [name for name in vars(standard.StandardTestQPs) if name.startswith("test_")]
MODELS = """quad_over_lin power power_matrix square_affine quad_form affine_problem maximize_problem
abs quad_form_bound regression_1 regression_2 rep_quad_form control sparse_system
smooth_ridge huber_small huber equivalent_forms_1 equivalent_forms_2 equivalent_forms_3""".split()


@pytest.mark.parametrize("name", LPS)
def test_standard_lp(name: str) -> None:
    getattr(standard.StandardTestLPs, name)(GMSOLVE())


@pytest.mark.parametrize("name", QPS)
def test_standard_qp(name: str) -> None:
    getattr(standard.StandardTestQPs, name)(GMSOLVE())


@pytest.mark.parametrize("name", ["test_lp_ineq_constraints", "test_lp_eq_constraints"])
def test_farkas_certificate(name: str) -> None:
    getattr(standard.StandardTestInfeasibleProblems, name)(GMSOLVE())


@pytest.mark.parametrize("name", MODELS)
def test_model(name: str) -> None:
    getattr(qp, f"test_{name}")(GMSOLVE(), use_quad_obj=False)


@pytest.mark.parametrize("name", ["parametric", "quad_obj_symmetric_mixed_dpp"])
def test_model_with_parameters(name: str) -> None:
    getattr(qp, f"test_{name}")(GMSOLVE())


def test_duals_of_both_kinds_have_their_places_and_signs() -> None:
    x = cp.Variable(2)
    total, cap = cp.sum(x) == 4, x[0] <= 1
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x) / 2 + 7), [total, cap])
    assert problem.solve(solver=GMSOLVE()) == pytest.approx(12)
    np.testing.assert_allclose([*x.value, total.dual_value, cap.dual_value], [1, 3, -3, 2])
    assert problem.solver_stats.extra_stats.error_bound < 1e-9


def test_a_limit_is_not_optimal() -> None:
    rng, x = np.random.default_rng(0), cp.Variable(30)
    problem = cp.Problem(cp.Minimize(cp.norm1(rng.normal(size=(90, 30)) @ x - 1)))
    with pytest.warns(UserWarning):
        problem.solve(solver=GMSOLVE(), max_iter=1)
    assert problem.status == cp.USER_LIMIT


@pytest.mark.parametrize("loss", [cp.sum_squares, cp.norm1, cp.norm_inf])
@pytest.mark.parametrize("seed", range(6))
def test_an_exact_fit_is_optimal(loss: Any, seed: int) -> None:
    rng, x = np.random.default_rng(seed), cp.Variable(40)
    a = rng.normal(size=(10 if seed % 2 else 90, 40))
    problem = cp.Problem(cp.Minimize(loss(a @ x - a @ rng.normal(size=40))))
    assert abs(problem.solve(solver=GMSOLVE())) < 1e-9 and problem.status == cp.OPTIMAL
