"""The installed package, against NumPy, SciPy and answers worked out by hand."""

import ctypes
import dataclasses
import itertools
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import gmsolve
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from gmsolve import library
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator

RNG = np.random.default_rng(1)
A = RNG.integers(-4, 5, (60, 12)) * (RNG.uniform(size=(60, 12)) < 0.2) + np.eye(60, 12)
B = RNG.normal(size=60)


def in_halves(a: Any) -> Any:
    """Rows in which each entry stands twice, out of order."""
    rows = sp.csr_array(sp.hstack([sp.csr_array(a / 2)] * 2))
    return sp.csr_array((rows.data, rows.indices % a.shape[1], rows.indptr), a.shape)


LAYOUTS = [
    *(np.array, np.asfortranarray, np.ndarray.tolist, in_halves, aslinearoperator),
    *(sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_matrix, sp.dok_array, sp.bsr_array),
    lambda a: a.astype(np.int16),
    lambda a: a.astype(">f8"),
    lambda a: np.repeat(a, 2, axis=1)[:, ::2],
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_fit(layout: Any) -> None:
    result, best = gmsolve.solve(layout(A), B, lower=0), scipy.optimize.nnls(A, B)[0]
    assert result.status == "optimal"
    assert_allclose(result.x, best, atol=1e-7)
    assert_allclose(result.duals, A.T @ (B - A @ best), atol=1e-6)


def test_multipliers_of_a_box_are_in_the_callers_units() -> None:
    options = {"l1": 0.01, "intercept": True, "standardize": True, "lower": -0.02, "upper": 0.05}
    result = gmsolve.solve(A, B, **options)
    assert result.x is not None and result.duals is not None
    x, pull = result.x[:-1], A.T @ (B - A @ result.x[:-1] - result.x[-1])
    is_held = (x == -0.02) | (x == 0.05)
    assert 0 < is_held.sum() < 12
    assert_allclose(result.duals[:-1], is_held * (pull - 0.01 * A.std(0) * np.sign(x)), atol=1e-7)


def test_a_symmetric_matrix_is_still_a_fit() -> None:
    assert gmsolve.solve([[2.0]], [4]).objective == 0
    assert gmsolve.solve([[2.0]], [4], objective="quadratic").objective == -4


def test_the_trace_has_the_published_steps() -> None:
    options = {"method": "gm", "step_size": "1/L", "max_iter": 5, "tol": 0, "reference": "auto"}
    result, x = gmsolve.solve(A, B, trace_x=True, **options), np.zeros(12)
    assert result.status == "iteration_limit"
    for k in range(6):
        assert_allclose(result.trace["x"][k], x, atol=1e-9)
        assert result.trace["objective"][k] == pytest.approx(np.sum((A @ x - B) ** 2) / 2)
        x = x - A.T @ (A @ x - B) / np.linalg.norm(A, 2) ** 2
    assert np.all(result.trace["error"][1:] <= result.trace["rate_bound"][1:])
    assert gmsolve.solve(A, B).trace == {}


def test_a_picture_may_stand_for_a_vector() -> None:
    result = gmsolve.solve(sp.eye(4), [[0, 4], [0, 4]], shape=(2, 2), tv=1)
    assert_allclose(result.x, [1, 3, 1, 3])


def test_a_qp_has_duals_for_inequalities_then_equalities_then_bounds() -> None:
    result = gmsolve.solve_qp(np.eye(3), [0, 0, 1], [1, 0, 0], [1], [1, 1, 0], [4], lb=0)
    assert_allclose(result.x, [1, 3, 0], atol=1e-12)
    assert_allclose(result.duals, [2, -3, 0, 0, -1], atol=1e-12)


def test_no_solution_is_a_status_with_a_certificate() -> None:
    result = gmsolve.solve_qp(None, [1], [[1], [-1]], [0, -1])
    assert (result.status, result.x, result.duals) == ("infeasible", None, None)
    assert_allclose(result.certificate, [1, 1, 0])
    assert gmsolve.solve_qp(None, [1], ub=0).status == "unbounded"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"b": B[:-1]}, "59 entries"),
        ({"b": np.c_[B, B]}, "one vector"),
        ({"b": B * np.nan}, "finite"),
        ({"b": np.ma.masked_less(B, 0)}, "masked"),
        ({"A": A * 1j}, "real"),
        ({"A": sp.csr_array(A * 1j)}, "real"),
        ({"A": [["a"]]}, "real"),
        ({"A": A + np.inf}, "finite"),
        ({"A": B}, "two dimensions"),
        ({"A": A[:0]}, "dimension"),
        ({"A": LinearOperator(A.shape, A.dot, lambda y: 1.1 * A.T @ y)}, "transpose"),
        ({"lowr": 0}, "lower"),
        ({"method": "agn"}, "agm"),
        ({"method": "gm\0x"}, "null"),
        ({"l1": -1}, "at least 0"),
        ({"trace": "t.csv"}, "True or False"),
        ({"con_matrix": np.ones((2, 3)), "con_rhs": 1}, "columns"),
    ],
)
def test_bad_input_is_a_value_error(changes: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        gmsolve.solve(**{"A": A, "b": B, **changes})


def test_a_solver_follows_its_updates_and_not_its_callers_array() -> None:
    a = A.copy()
    solver = gmsolve.Solver(a, B, l2=1)
    a[:] = 0
    for changes, (matrix, b, l2) in [
        ({}, (A, B, 1)),
        ({"b": -B, "l2": 3}, (A, -B, 3)),
        ({"A": 2 * A, "l2": None}, (2 * A, -B, 0)),
    ]:
        solver.update(**changes)
        best = np.linalg.solve(matrix.T @ matrix + l2 * np.eye(12), matrix.T @ b)
        assert_allclose(solver.solve().x, best, atol=1e-10)


@pytest.mark.parametrize("layout", [np.array, sp.csr_array])
def test_a_matrix_that_is_read_only_is_not_copied(layout: Any) -> None:
    a = layout(np.eye(40, 20))
    arrays = [a.data, a.indices, a.indptr] if sp.issparse(a) else [a]
    for array in arrays:
        array.flags.writeable = False
    solver = gmsolve.Solver(a, 1)
    ctypes.c_double.from_address(arrays[0].ctypes.data).value = 0.5
    assert_allclose(solver.solve().x[:2], [2, 1])


def test_an_operators_exception_comes_back() -> None:
    calls = itertools.count()
    failing = LinearOperator(A.shape, lambda x: A @ x * (1 // (next(calls) != 5)), A.T.dot)
    solver = gmsolve.Solver(failing, B)
    with pytest.raises(ZeroDivisionError):
        solver.solve()
    assert solver.solve().status == "optimal"


@pytest.mark.parametrize("layout", [np.array, aslinearoperator])
def test_ctrl_c_stops_a_solve(layout: Any) -> None:
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    solver = gmsolve.Solver(layout(A), B, method="gm", tol=0, max_iter=1e15, trace=True)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve()
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    solver.update(max_iter=3)
    assert solver.solve().iterations == 3


def test_the_result_has_every_field_of_the_library() -> None:
    name_at = library.plain("solver_result_name", ctypes.c_char_p, ctypes.c_size_t)
    names = {name.decode() for name in itertools.takewhile(bool, map(name_at, itertools.count()))}
    assert names - {field.name for field in dataclasses.fields(gmsolve.Result)} == {
        "certificate_size"
    }


def test_the_manuals_examples_run(capsys: pytest.CaptureFixture[str]) -> None:
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    names: dict[str, Any] = {}
    for block in page.split("```python")[1:]:
        exec(block.split("```")[0], names)
    assert capsys.readouterr().out.startswith("optimal [2. 0.]")
    assert_allclose([*names["x"].value, names["budget"].dual_value], [1, 0, 4], atol=1e-7)


def test_the_command_comes_too() -> None:
    command = Path(sys.prefix, "bin/gmsolve")
    assert (
        subprocess.check_output([command, "--version"]).split()[1].decode() == gmsolve.__version__
    )


def test_a_missing_library_is_named(tmp_path: Path) -> None:
    copy = shutil.copytree(Path(gmsolve.__file__).parent, tmp_path / "gmsolve") / "libgmsolve.so.1"
    copy.write_bytes(
        copy.read_bytes().replace(b"libldl.", b"libLDL.").replace(b"libamd.", b"libAMD.")
    )
    command = [sys.executable, "-c", "import gmsolve"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    assert "ImportError" in said and "libLDL.so" in said and "libAMD.so" in said
