"""The kernel table: single pieces of work beside the usual way of doing them."""

import json
import resource
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.io
import scipy.sparse as sp
import scipy.sparse.linalg
from harness import (
    ROOT,
    Bench,
    iteration_time,
    laplacian,
    medians,
    print_heading,
    print_row,
    seconds,
    show_time,
)
from races import write_for_gmsolve

from problem import Problem


def faster(work: str, ours: float, beside: str, theirs: float, target: float) -> None:
    verdict = f">= {target}x" + ("" if theirs / ours >= target else ", missed")
    print_row([work, show_time(ours), beside, show_time(theirs), f"{theirs / ours:.2f}x", verdict])


def no_slower(work: str, ours: float, beside: str, theirs: float, target: float) -> None:
    verdict = f"<= {target}x" + ("" if ours / theirs <= target else ", missed")
    ratio = f"{ours / theirs:.2f}x its time"
    print_row([work, show_time(ours), beside, show_time(theirs), ratio, verdict])


def dense(bench: Bench) -> None:
    rows, order = bench.size(64000, 16000), bench.size(12000, 5000)
    took = json.loads(bench.run("scripts/bench/dense_kernels", rows, 2000, order))
    work = f"dense least-squares gradient, {rows:,} x 2,000"
    calls = f"two `dgemv` calls ({took['openblas']} OpenBLAS)"
    faster(work, took["gradient"], calls, took["two_dgemv"], 2)
    no_slower("the same", took["gradient"], "one read of the matrix", took["read"], 1.3)
    faster(f"dense symmetric product, {order:,}", took["symmetric"], "`dgemv`", took["dgemv"], 1.9)


def conjugate_gradients(bench: Bench) -> None:
    """A peer's time is the difference between a long run and a short one; ours is in the trace."""
    side, short, long = bench.size(128, 64), 5, 45
    a = laplacian(side, 3)
    b = np.random.default_rng(1).standard_normal(side**3)
    path = bench.file("cg.mtx", lambda path: write_for_gmsolve(Problem(a, b), path))

    def ours() -> float:
        return iteration_time(bench.run("gmsolve", "--method", "cg", "--tol", 1e-2, path))

    def eigen(count: int) -> float:
        return float(bench.run("scripts/bench/compiled/eigen_cg", path, "/dev/null", 0, count))

    def scipy_cg(count: int) -> float:
        return seconds(lambda: scipy.sparse.linalg.cg(a, b, rtol=0, maxiter=count))

    def each(run: Callable[[int], float]) -> float:
        return (run(long) - run(short)) / (long - short)

    took = medians(3, ours, partial(each, eigen), partial(each, scipy_cg))
    faster(f"CG iteration, {side}^3 Laplacian", took[0], "Eigen with OpenMP", took[1], 2.5)
    faster("the same", took[0], "SciPy `cg`", took[2], 4)


def reading(bench: Bench) -> None:
    n = bench.size(570_000, 60_000)
    path = bench.matrix_file(
        "read.mtx", lambda: sp.random_array((n, n), density=10 / n, format="csc", rng=1)
    )
    ours, theirs = medians(
        7,
        lambda: float(bench.gmsolve("--rhs", 0, "--lower", 1, "--max-iter", 0, path)["read_time"]),
        lambda: seconds(lambda: scipy.io.mmread(path, spmatrix=False).tocsr()),
    )
    work = f"reading {path.stat().st_size / 1e6:.0f} MB of Matrix Market"
    faster(work, ours, "SciPy `mmread` + `tocsr`", theirs, 1.3)


def tracing(bench: Bench) -> None:
    path = bench.matrix_file("trace.mtx", lambda: laplacian(317, 2), "symmetric")
    # The cheapest iteration there is, and next to no set-up, so that the trace shows the most.
    options = ["--method", "gm", "--l2", 1, "--tol", 0, "--max-iter", 300, "--rhs", 1, path]
    full, none = medians(
        15,
        lambda: float(bench.gmsolve("--trace", path.with_suffix(".csv"), *options)["solve_time"]),
        lambda: float(bench.gmsolve("--trace", "none", *options)["solve_time"]),
    )
    no_slower("full trace to a file, n = 100,489", full, "`--trace none`", none, 1.05)


def whole_process(bench: Bench) -> None:
    def processor_time() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = processor_time()
    walls = [seconds(lambda: bench.run("gmsolve", ROOT / "problems/heat.mtx")) for _ in range(100)]
    cores, wall = (processor_time() - before) / sum(walls), float(np.median(walls))
    verdict = "<= 15 ms" + ("" if wall <= 0.015 else ", missed")
    work = "whole process, 100 variables"
    print_row([work, show_time(wall), "", "", f"{cores:.2f} cores busy", verdict])


def run(bench: Bench) -> None:
    print_heading("Kernels", ["work", "gmsolve", "beside", "its time", "ratio", "target"])
    for measure in (dense, conjugate_gradients, reading, tracing, whole_process):
        measure(bench)
