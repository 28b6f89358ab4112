"""The other solvers. Each takes a problem and one accuracy setting, and returns x.

Run as a program, this finds a peer's loosest setting that passes, and prints a JSON line for each
attempt, so that the caller can end it at any time:

    peers.py NAME PROBLEM.npz BUILD
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import common_peers
import model_peers
import numpy as np
import scipy.io
import scipy.linalg
import scipy.optimize
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from harness import Bench, wake_memory

from problem import Problem

MANY = 10**6


def scipy_cg(p: Problem, tol: float) -> Any:
    return sla.cg(p.a, p.b, rtol=tol, maxiter=MANY)[0]


def jacobi_cg(p: Problem, tol: float) -> Any:
    return sla.cg(p.a, p.b, rtol=tol, maxiter=MANY, M=sp.diags(1 / p.a.diagonal()))[0]


def pyamg(p: Problem, tol: float) -> Any:
    solver = import_module("pyamg").smoothed_aggregation_solver(p.a)
    return solver.solve(p.b, tol=tol, accel="cg", maxiter=1000)


def splu(p: Problem, _: float) -> Any:
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    return sla.splu(p.a, diag_pivot_thresh=0, **symmetric).solve(p.b)


def approx_chol(p: Problem, tol: float) -> Any:
    h, c = (sp.csr_matrix(p.a.T @ p.a), p.a.T @ p.b) if p.lsq else (p.a, p.b)
    factor = import_module("approx_chol").factorize(h)
    inverse = sla.LinearOperator(h.shape, lambda r: factor.solve(r)[: len(c)], dtype=float)
    return sla.cg(h, c, rtol=tol, maxiter=1000, M=inverse)[0]


def dposv(p: Problem, _: float) -> Any:
    return scipy.linalg.lapack.dposv(p.a, p.b, lower=True)[1]


def normal_equations(p: Problem, _: float) -> Any:
    h = p.a.T @ p.a
    h[np.diag_indices(len(h))] += p.l2
    return scipy.linalg.lapack.dposv(h, p.a.T @ p.b)[1]


def sketch_and_lsqr(p: Problem, tol: float) -> Any:
    """A sparse sign sketch, its QR factorisation, and LSQR from the sketched solution."""
    (rows, cols), rng = p.a.shape, np.random.default_rng(0)
    height = max(8 * cols, 2000)
    entries = rng.choice([-0.5, 0.5], 4 * rows), rng.integers(0, height, 4 * rows)
    sketch = sp.csc_matrix((*entries, np.arange(0, 4 * rows + 1, 4)), (height, rows))
    both = scipy.linalg.qr(np.c_[sketch @ p.a, sketch @ p.b], mode="r", check_finite=False)[0]
    r = np.asfortranarray(both[:cols, :cols])

    def solve(v: Any, trans: int = 0) -> Any:
        return scipy.linalg.solve_triangular(r, v, trans, check_finite=False)

    x = solve(both[:cols, cols])
    b = sla.LinearOperator(
        p.a.shape, lambda v: p.a @ solve(v), lambda u: solve(p.a.T @ u, 1), dtype=float
    )
    return x + solve(sla.lsqr(b, p.b - p.a @ x, atol=tol, btol=0, iter_lim=200)[0])


def krylov_lsq(name: str, scaled: bool) -> Callable[[Problem, float], Any]:
    def solve(p: Problem, tol: float) -> Any:
        a = p.a
        scale: Any = 1.0
        if scaled:
            scale = 1 / np.sqrt(np.bincount(a.indices, a.data**2, a.shape[1]))
            a = sp.csr_matrix((a.data * np.take(scale, a.indices), a.indices, a.indptr), a.shape)
        return scale * getattr(sla, name)(a, p.b, p.l2**0.5, atol=tol, btol=tol, conlim=0)[0]

    return solve


def dgels(p: Problem, _: float) -> Any:
    work = int(scipy.linalg.lapack.dgels_lwork(*p.a.shape, 1)[0])
    return scipy.linalg.lapack.dgels(p.a, p.b, lwork=work)[1][: p.a.shape[1]]


def lsq_linear(method: str) -> Callable[[Problem, float], Any]:
    return lambda p, tol: (
        scipy.optimize.lsq_linear(p.a, p.b, (0, np.inf), method=method, tol=tol, max_iter=MANY).x
    )


def lbfgsb(p: Problem, tol: float) -> Any:
    def value_and_gradient(x: Any) -> tuple[float, Any]:
        miss = p.a @ x - p.b
        return (miss @ miss / 2, p.a.T @ miss) if p.lsq else (x @ (miss - p.b) / 2, miss)

    lower = np.broadcast_to(p.lower, p.a.shape[1])
    size = np.abs(p.a.T @ p.b if p.lsq else p.b).max()
    options = {"ftol": 0, "gtol": tol * size, "maxiter": MANY, "maxfun": MANY}
    bounds = scipy.optimize.Bounds(lower, np.inf if p.upper is None else p.upper)
    return scipy.optimize.minimize(
        value_and_gradient,
        np.maximum(lower, 0),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options=options,
    ).x


def osqp(p: Problem, tol: float) -> Any:
    n = len(p.b)
    rows, lower, upper = (
        sp.eye(n, format="csc"),
        np.zeros(n) if p.simplex else p.lower,
        np.full(n, np.inf),
    )
    if p.simplex:
        rows = sp.vstack([rows, np.ones((1, n))], format="csc")
        lower, upper = np.append(lower, 1), np.append(upper, 1)
    solver = import_module("osqp").OSQP()
    settings = {"eps_abs": tol * 1e-3, "eps_rel": tol, "max_iter": MANY, "polishing": True}
    solver.setup(sp.triu(p.a, format="csc"), -p.b, rows, lower, upper, verbose=False, **settings)
    return solver.solve().x


def piqp(p: Problem, tol: float, by_stages: bool = False) -> Any:
    if p.lsq:
        p = replace(p, a=by_columns(p.a.T @ p.a), b=p.a.T @ p.b)
    module, n = import_module("piqp"), len(p.b)
    is_dense = not sp.issparse(p.a)
    solver = module.DenseSolver() if is_dense else module.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_rel = tol
    solver.settings.eps_duality_gap_abs = solver.settings.eps_duality_gap_rel = tol
    if by_stages:
        solver.settings.kkt_solver = module.KKTSolver.sparse_multistage
    if p.simplex:
        solver.setup(p.a, -p.b, np.ones((1, n), order="F"), np.ones(1), x_l=np.zeros(n))
    elif p.c is not None:
        equal, bounds = p.c_lower == p.c_upper, (np.full(n, p.lower), np.full(n, p.upper))
        ranged = (by_columns(p.c[~equal]), p.c_lower[~equal], p.c_upper[~equal])
        solver.setup(p.a, -p.b, by_columns(p.c[equal]), p.c_lower[equal], *ranged, *bounds)
    else:
        upper = np.full(n, np.inf if p.upper is None else p.upper)
        solver.setup(p.a, -p.b, x_l=np.full(n, p.lower), x_u=upper)
    solver.solve()
    return solver.result.x


def libsvm(p: Problem, tol: float) -> tuple[float, Any]:
    """Through scikit-learn, with the kernel computed off the clock and room to cache all of it."""
    labels, x = p.c[0], np.zeros(len(p.b))
    kernel = p.a * np.outer(labels, labels)
    svm = import_module("sklearn.svm").SVC(C=p.upper, kernel="precomputed", tol=tol, cache_size=2e3)
    began = time.perf_counter()
    svm.fit(kernel, labels)
    x[svm.support_] = np.abs(svm.dual_coef_[0])
    return time.perf_counter() - began, x


def quantreg(method: str) -> Callable[[Problem, float], tuple[float, Any]]:
    def solve(p: Problem, tol: float) -> tuple[float, Any]:
        penalty = p.l1 * np.eye(p.a.shape[1], p.a.shape[1] + 1, 1)  # two rows for each |x_j|
        data = np.vstack([np.c_[p.b, p.a], *([penalty, -penalty] if p.l1 else [])])
        script = f"""
            suppressMessages(library(quantreg)); set.seed(1)
            data <- matrix(readBin(file("stdin", "rb"), "double", {data.size}), {len(data)})
            a <- data[, -1]; b <- data[, 1]
            tau <- {p.quantile or 0.5}
            took <- system.time(fit <- rq.fit.{method}(a, b, tau, eps = {tol}))[["elapsed"]]
            cat(sprintf("%.17g", c(took, fit$coefficients)))"""
        done = subprocess.run(
            ["Rscript", "-e", script], input=data.tobytes("F"), capture_output=True, check=True
        )
        took, *x = map(float, done.stdout.split())
        return took, np.array(x)

    return solve


def statsmodels(p: Problem, tol: float) -> Any:
    model = import_module("statsmodels.regression.quantile_regression").QuantReg(p.b, p.a)
    return model.fit(p_tol=tol, max_iter=MANY).params


def lasso(module: str, **limits: int) -> Callable[[Problem, float], Any]:
    def solve(p: Problem, tol: float) -> Any:
        weight = p.l1 + p.l2
        kind = getattr(import_module(module), "ElasticNet" if p.l2 else "Lasso")
        mix = {"l1_ratio": p.l1 / weight} if p.l2 else {}
        model = kind(alpha=weight / len(p.b), fit_intercept=False, tol=tol, **mix, **limits)
        return model.fit(p.a, p.b).coef_

    return solve


def adelie(p: Problem, tol: float) -> Any:
    ad, n = import_module("adelie"), p.a.shape[1]
    wrap = ad.matrix.sparse if sp.issparse(p.a) else ad.matrix.dense
    a = wrap(p.a, method="naive", n_threads=1)
    # Its tolerance is on squared moves.
    limits = {"tol": tol**2, "max_iters": 10 * MANY}
    if not p.l1:
        return ad.solver.bvls(a, p.b, np.zeros(n), np.full(n, np.inf), **limits).beta
    path = np.geomspace(np.abs(p.a.T @ p.b).max(), p.l1, 10) / len(p.b)
    state = ad.grpnet(
        a,
        ad.glm.gaussian(p.b),
        lmda_path=path,
        intercept=False,
        early_exit=False,
        progress_bar=False,
        **limits,
    )
    return state.betas[-1].toarray()


def by_rows(a: Any) -> Any:
    return a


def by_columns(a: Any) -> Any:
    return a.tocsc() if sp.issparse(a) else np.asfortranarray(a)


def densely(a: Any) -> Any:
    return a.toarray() if sp.issparse(a) else a


@dataclass
class Peer:
    solve: Callable[[Problem, float], Any] | str  # or the name of a compiled program
    layout: Callable[[Any], Any] = by_rows  # it gets A as it likes it, off the clock
    is_direct: bool = False
    environment: dict[str, str] | None = None  # of a compiled one
    on_normal_equations: bool = False  # SciPy forms them, on the clock
    times_itself: bool = False  # and returns the seconds before x


def petsc(options: str) -> Peer:
    return Peer(
        "petsc_cg",
        environment={"PETSC_OPTIONS": options, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )


def boomer_amg(aggressive_levels: int) -> Peer:
    options = [
        "coarsen_type HMIS",
        "interp_type ext+i",
        "P_max 4",
        f"agg_nl {aggressive_levels}",
        "no_CF",
        "relax_type_down l1-Gauss-Seidel",
        "relax_type_up backward-l1-Gauss-Seidel",
        "relax_type_coarse symmetric-SOR/Jacobi",
    ]
    return petsc("-pc_type hypre" + "".join(f" -pc_hypre_boomeramg_{name}" for name in options))


PEERS = {
    "SciPy cg": Peer(scipy_cg),
    "Jacobi CG": Peer(jacobi_cg),
    "Eigen CG": Peer("eigen_cg"),
    "PyAMG": Peer(pyamg),
    "CHOLMOD": Peer("cholmod_solve", is_direct=True),
    "CHOLMOD, AMD": Peer("cholmod_solve", is_direct=True, environment={"PEER_AMD": "1"}),
    "CHOLMOD on A'A": Peer("cholmod_solve", by_rows, True, {"PEER_AMD": "1"}, True),
    "BoomerAMG": boomer_amg(1),
    "PETSc ICC": petsc("-pc_type bjacobi -sub_pc_type icc"),
    "approx-chol": Peer(approx_chol),
    "LAPACK dposv": Peer(dposv, by_columns, True),
    "normal equations": Peer(normal_equations, is_direct=True),
    "sketch and LSQR": Peer(sketch_and_lsqr),
    "SciPy splu": Peer(splu, by_columns, True),
    "SciPy lsmr": Peer(krylov_lsq("lsmr", False)),
    "SciPy lsqr": Peer(krylov_lsq("lsqr", False)),
    "SciPy lsmr, scaled": Peer(krylov_lsq("lsmr", True)),
    "SciPy lsqr, scaled": Peer(krylov_lsq("lsqr", True)),
    "NumPy lstsq": Peer(lambda p, _: np.linalg.lstsq(p.a, p.b)[0], by_columns, True),
    "LAPACK dgels": Peer(dgels, by_columns, True),
    "SciPy nnls": Peer(lambda p, _: scipy.optimize.nnls(p.a, p.b, maxiter=MANY)[0], densely, True),
    "lsq_linear trf": Peer(lsq_linear("trf")),
    "lsq_linear bvls": Peer(lsq_linear("bvls"), densely),
    "L-BFGS-B": Peer(lbfgsb),
    "OSQP": Peer(osqp, sp.csc_matrix),
    "PIQP": Peer(piqp, by_columns),
    "LIBSVM": Peer(libsvm, times_itself=True),
    "quantreg fn": Peer(quantreg("fnb"), times_itself=True),
    "quantreg pfn": Peer(quantreg("pfn"), times_itself=True),
    "statsmodels": Peer(statsmodels),
    "scikit-learn": Peer(lasso("sklearn.linear_model", max_iter=MANY), by_columns),
    "celer": Peer(lasso("celer", max_iter=1000, max_epochs=MANY), by_columns),
    "skglm": Peer(lasso("skglm", max_iter=1000, max_epochs=MANY), by_columns),
    "adelie": Peer(adelie, by_columns),
    "SciPy isotonic": Peer(model_peers.isotonic, is_direct=True),
    "Condat": Peer(model_peers.condat, is_direct=True),
    "prox_tv": Peer(model_peers.prox_tv),
    "LAPACK dpbsv": Peer(model_peers.dpbsv, is_direct=True),
    "Clarabel": Peer(model_peers.clarabel),
    "PIQP, lifted": Peer(model_peers.piqp),
    "L-BFGS-B, smooth": Peer(model_peers.lbfgsb),
    "skglm, Huber": Peer(model_peers.skglm, by_columns),
    "ReHLine": Peer(model_peers.rehline),
    "CG on A'A": Peer(common_peers.cg_on_columns),
    "CG on AA'": Peer(common_peers.cg_on_rows),
    "Cholesky of AA'": Peer(common_peers.cholesky_of_rows, is_direct=True),
    "band": Peer(common_peers.band, is_direct=True, times_itself=True),
    "active set": Peer(common_peers.active_set),
    "Lanczos": Peer(common_peers.lanczos),
    "HiGHS": Peer(common_peers.highs("highs-ds"), is_direct=True),
    "HiGHS, interior": Peer(common_peers.highs("highs-ipm"), is_direct=True),
    "PIQP, multistage": Peer(lambda p, tol: piqp(p, tol, by_stages=True), by_columns),
    "scikit-learn, Gram": Peer(common_peers.lasso_by_gram, by_columns),
}
COMPILED = {name for name, peer in PEERS.items() if isinstance(peer.solve, str)}


def attempt(peer: Peer, p: Problem, tol: float, path: Path, bench: Bench) -> tuple[float, Any]:
    wake_memory(len(p.b) * p.denoise)
    if callable(peer.solve):
        began = time.perf_counter()
        x = peer.solve(p, tol)
        return x if peer.times_itself else (time.perf_counter() - began, x)
    with tempfile.TemporaryDirectory() as folder:
        system, answer, forming = path.with_suffix(".mtx"), Path(folder, "x.npy"), 0.0
        if peer.on_normal_equations:
            began = time.perf_counter()
            h, c = p.a.T @ p.a, p.a.T @ p.b
            forming, system = time.perf_counter() - began, Path(folder, "normal.mtx")
            with system.open("wb") as file:  # the ridge lets a singular one factorise
                scipy.io.mmwrite(file, h + sp.diags(1e-13 * h.diagonal()), symmetry="symmetric")
                scipy.io.mmwrite(file, c[:, None])
        program = f"scripts/bench/compiled/{peer.solve}"
        ranks = os.cpu_count() if peer.solve == "petsc_cg" else None
        took = bench.run(
            program, system, answer, tol, MANY, environment=peer.environment, ranks=ranks
        )
        return forming + float(took), np.load(answer)


def warm_up(peer: Peer, p: Problem) -> None:
    """Imports and just-in-time compilation are not the solver's time."""
    if p.minimiser is not None:
        for module in ("pyamg", "approx_chol", "piqp", "statsmodels.api"):
            import_module(module)
    for module in model_peers.MODULES if p.has_terms else ():
        import_module(module)
    if peer.solve is model_peers.skglm:
        model_peers.skglm(replace(p, a=peer.layout(p.a[:99]), b=p.b[:99], l1=1), 1e-3)
    if callable(peer.solve) and p.minimiser is None:
        corner = peer.layout(p.a[:20, :20] + 99 * (sp.eye(20) if sp.issparse(p.a) else np.eye(20)))
        lower = None if p.lower is None else np.zeros(20)
        peer.solve(
            replace(p, a=corner, b=np.ones(20), lower=lower, upper=None, l1=min(p.l1, 1)), 1e-3
        )


def search(peer: Peer, p: Problem, path: Path, bench: Bench) -> None:
    """Settings are half-decades. It jumps down by as much as it missed, then climbs back."""

    def passes(rung: int, rounds: int = 1) -> float:
        print(json.dumps({"starting": True}), flush=True)
        runs = [attempt(peer, p, 10 ** (-rung / 2), path, bench) for _ in range(rounds)]
        took, met = min(run[0] for run in runs), p.tolerance_met(runs[0][1])
        print(json.dumps({"seconds": took, "met": met, "rung": rung}), flush=True)
        times[rung] = took
        return met / p.tol

    times: dict[int, float] = {}
    rung = 6 if p.minimiser is None else 15
    while (miss := passes(rung)) > 1:
        if peer.is_direct or rung >= 32:
            return
        rung = min(32, rung + max(1, int(2 * math.log10(min(miss, 1e9)))))
    while not peer.is_direct and rung > 2 and rung - 1 not in times and passes(rung - 1) <= 1:
        rung -= 1
    if times[rung] < 3:
        passes(rung, 3 if times[rung] > 0.1 else 15)


def main() -> None:
    warnings.simplefilter("ignore")
    peer, path = PEERS[sys.argv[1]], Path(sys.argv[2])
    p = Problem.load(path)
    warm_up(peer, p)
    search(peer, replace(p, a=peer.layout(p.a)), path, Bench(Path(sys.argv[3]), False))


if __name__ == "__main__":
    main()
