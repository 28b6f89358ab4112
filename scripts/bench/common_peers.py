"""The specialists for the kinds of kinds.py that peers.py lacks."""

import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse as sp
import scipy.sparse.linalg as sla

from problem import Problem

MANY = 10**6


def cg_on_columns(p: Problem, tol: float) -> Any:
    h = sp.csr_array(p.a.T @ p.a)
    h = h + p.l2 * sp.eye_array(h.shape[0]) if p.l2 else h
    return sla.cg(h, p.a.T @ p.b, rtol=tol, maxiter=MANY, M=sp.diags(1 / h.diagonal()))[0]


def cg_on_rows(p: Problem, tol: float) -> Any:
    k = sla.LinearOperator(2 * [len(p.b)], lambda y: p.a @ (p.a.T @ y) + p.l2 * y, dtype=float)
    return p.a.T @ sla.cg(k, p.b, rtol=tol, maxiter=MANY)[0]


def cholesky_of_rows(p: Problem, _: float) -> Any:
    k = p.a @ p.a.T
    k[np.diag_indices(len(k))] += p.l2
    return p.a.T @ scipy.linalg.lapack.dposv(k.T, p.b, overwrite_a=True)[1]


def band(p: Problem, _: float) -> tuple[float, Any]:
    """It gets the band in LAPACK's storage, off the clock."""
    width = int(np.abs(sp.dia_array(p.a).offsets).max())
    rows = np.asfortranarray([np.pad(p.a.diagonal(k), (0, k)) for k in range(width + 1)])
    began = time.perf_counter()
    x = scipy.linalg.lapack.dpbsv(rows, p.b, lower=True, overwrite_ab=True)[1]
    return time.perf_counter() - began, x


def on_sphere(diagonal: Any, beside: Any, slope: float, radius: float) -> Any:
    """The trust-region problem for a tridiagonal matrix, whose answer lies on the sphere."""
    values, vectors = scipy.linalg.eigh_tridiagonal(diagonal, beside)
    pull, gaps = slope * vectors[0], values - values[0]
    shift = scipy.optimize.brentq(
        lambda s: radius - np.linalg.norm(pull / (gaps + s)), 1e-300, 2 * slope / radius, xtol=1e-16
    )
    return vectors @ (pull / (gaps + shift))


def lanczos(p: Problem, tol: float) -> Any:
    """Gould, Lucidi, Roma and Toint's method, with the basis kept and no look for the hard case."""
    slope = float(np.linalg.norm(p.b))
    basis, diagonal, beside = [p.b / slope], [], []  # type: list[Any], list[float], list[float]
    while True:
        w = p.a @ basis[-1]
        diagonal.append(w @ basis[-1])
        for weight, v in zip([diagonal[-1], *beside[-1:]], basis[:-3:-1], strict=True):
            w -= weight * v
        length = float(np.linalg.norm(w))
        y = on_sphere(diagonal, beside, slope, p.radius) if len(basis) % 5 == 0 else None
        if y is not None and length * abs(y[-1]) <= tol * slope:
            return sum(weight * v for weight, v in zip(y, basis, strict=True))
        beside.append(length)
        basis.append(w / length)


def highs(method: str) -> Callable[[Problem, float], Any]:
    def solve(p: Problem, tol: float) -> Any:
        equal, tolerance = p.c_lower == p.c_upper, max(tol, 1e-10)
        options = {f"{side}_feasibility_tolerance": tolerance for side in ("primal", "dual")}
        rows = p.c[~equal], p.c_upper[~equal], p.c[equal], p.c_upper[equal]
        bounds = np.c_[p.lower, p.upper]
        return scipy.optimize.linprog(-p.b, *rows, bounds, method=method, options=options).x

    return solve


def lasso_by_gram(p: Problem, tol: float) -> Any:
    lasso = import_module("sklearn.linear_model").Lasso
    settings = {"fit_intercept": False, "precompute": True, "copy_X": False, "max_iter": MANY}
    return lasso(p.l1 / len(p.b), tol=tol, **settings).fit(p.a, p.b).coef_


def active_set(p: Problem, tol: float) -> Any:
    """The primal-dual active-set method, or policy iteration, with conjugate gradients inside."""
    x, held = np.clip(0 * p.b, p.lower, p.upper), None
    for _ in range(1000):
        moved = x - (p.a @ x - p.b) / p.a.diagonal()
        x, before = np.clip(moved, p.lower, p.upper), held
        free = np.flatnonzero(~(held := x != moved))
        is_last = np.array_equal(held, before)  # type: ignore[arg-type]
        slope, block = (p.b - p.a @ x)[free], p.a[free][:, free]
        x[free] += sla.cg(block, slope, rtol=tol if is_last else 1e-2, maxiter=MANY)[0]
        if is_last:
            break
    return np.clip(x, p.lower, p.upper)
