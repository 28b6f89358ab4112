"""A lasso path of 100 weights, from the largest useful one down to a hundredth of it."""

import csv
import io
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from harness import Bench, print_heading, print_row, show_time
from peers import MANY, by_columns
from races import prepare
from workloads import CORPUS, Workload, news, wide_lasso

from problem import Problem

COUNT, TOLERANCE = 100, 1e-6


def scikit_learn(a: Any, b: Any, alphas: Any, tol: float) -> Any:
    path = import_module("sklearn.linear_model").lasso_path
    return path(a, b, alphas=alphas, tol=tol, max_iter=MANY)[1]


def celer(a: Any, b: Any, alphas: Any, tol: float) -> Any:
    path = import_module("celer").celer_path
    return path(a, b, "lasso", alphas=alphas, tol=tol, max_iter=1000, max_epochs=MANY)[1]


def worst_met(p: Problem, weights: Any, solutions: Any) -> float:
    return max(replace(p, l1=w).tolerance_met(x) for w, x in zip(weights, solutions.T, strict=True))


def race_peer(solve: Callable[..., Any], p: Problem, weights: Any) -> float:
    """Its time at the first tolerance that passes, coming down by half-decades."""
    a, rung = by_columns(p.a), 6
    while rung <= 28:
        began = time.perf_counter()
        solutions = solve(a, p.b, weights / len(p.b), 10 ** (-rung / 2))
        took, miss = time.perf_counter() - began, worst_met(p, weights, solutions) / TOLERANCE
        if miss <= 1:
            return took
        rung += max(1, int(2 * np.log10(miss)))
    return np.inf


def race(bench: Bench, workload: Workload) -> None:
    path = prepare(bench, workload)
    p, answer = Problem.load(path), path.with_name("answer.npy")
    vary = f"l1={100 * p.l1!r}:{p.l1!r}:{COUNT}:log"
    options = ["--vary", vary, "--warm-start", "--tol", TOLERANCE, "-o", answer]
    table = bench.run("gmsolve", "sweep", *options, path.with_suffix(".mtx"))
    rows = list(csv.DictReader(io.StringIO(table)))
    weights = np.array([float(row["l1"]) for row in rows])
    if not worst_met(p, weights, np.load(answer)) <= TOLERANCE:
        raise RuntimeError(f"gmsolve's path on {workload.name} fails the test")
    ours = sum(float(row["solve_time"]) for row in rows)
    theirs = [race_peer(solve, p, weights) for solve in (scikit_learn, celer)]
    cells = [f"{show_time(took)} ({took / ours:.2f}x)" for took in theirs]
    print_row([workload.name.split(", 1/")[0], show_time(ours), *cells])


def run(bench: Bench) -> None:
    warnings.simplefilter("ignore")
    print_heading("Lasso path", ["problem", "gmsolve", "scikit-learn", "celer"])
    if CORPUS.exists():
        race(bench, Workload("lasso news20, 1/100", "", partial(news, 100), []))
    rows = bench.size(500, 100)
    name = f"lasso {rows:,} x {10 * rows:,}, 1/100"
    race(bench, Workload(name, "", partial(wide_lasso, rows, 100), []))
