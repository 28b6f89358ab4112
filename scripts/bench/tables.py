"""Fitting a table: reading it, and choosing a penalty."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars
from harness import Bench, medians, print_heading, seconds
from reuse import print_race, seconds_when_idle
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold

TABLES: list[tuple[str, int, int, Callable[[Any], Any]]] = [
    ("full precision", 400_000, 51, lambda a: a),
    ("four decimals", 1_000_000, 21, lambda a: np.round(100 * a, 4)),
    ("whole numbers", 100_000, 501, lambda a: np.round(100 * a).astype(int)),
]


def race_reading(bench: Bench, kind: str, rows: int, cols: int, style: Any) -> None:
    def write(path: Path) -> None:
        polars.DataFrame(style(np.random.default_rng(16).standard_normal((rows, cols)))).write_csv(
            path
        )

    path = bench.file(f"table-{cols}.csv", write)
    expected = np.sum(polars.read_csv(path).to_numpy()[:, -1] ** 2.0) / 2

    def ours() -> float:
        summary = bench.gmsolve("--method", "cg", "--max-iter", 0, path)
        if summary["rows"] != rows or not summary["objective"] <= expected * (1 + 1e-12):
            raise RuntimeError(f"{path} was misread")
        return float(summary["read_time"])

    times = medians(5, ours, lambda: seconds(lambda: polars.read_csv(path).to_numpy()))
    work = f"reading {path.stat().st_size / 1e6:.0f} MB of CSV, {rows:,} x {cols}, {kind}"
    print_race(work, times[0], "Polars", times[1])


def race_validation(bench: Bench, rows: int, cols: int) -> None:
    """Both take 10 folds of 100 weights. Our time is that of the whole process."""
    rng = np.random.default_rng(16)
    a = rng.standard_normal((rows, cols))
    a[:, 1:] += 0.5 * a[:, :-1]
    b = a[:, :: cols // 20].sum(axis=1) + 3 * rng.standard_normal(rows)
    path = bench.file(f"validation-{cols}.npy", lambda path: np.save(path, np.c_[a, b]))
    options = ["--intercept", "--l1", "cv", "--cv-table", "-", "--target", cols + 1, path]
    peer = LassoCV(cv=KFold(10, shuffle=True, random_state=1), tol=1e-6, max_iter=10**5, n_jobs=-1)
    tables: list[str] = []
    ours, theirs = medians(
        3,
        lambda: seconds_when_idle(lambda: tables.append(bench.run("gmsolve", *options))),
        lambda: seconds_when_idle(lambda: peer.fit(a, b)),
    )
    best = min(csv.DictReader(io.StringIO(tables[0])), key=lambda row: float(row["error"]))
    if abs(float(best["error"]) - peer.mse_path_.mean(axis=1).min()) > float(
        best["standard_error"]
    ):
        raise RuntimeError("the cross-validated errors disagree")
    print_race(f"`--l1 cv`, {rows:,} x {cols:,}", ours, "scikit-learn `LassoCV`", theirs)


def run(bench: Bench) -> None:
    print_heading("Tables", ["work", "gmsolve", "beside", "its time", "ratio"])
    for kind, rows, cols, style in TABLES:
        race_reading(bench, kind, bench.size(rows, rows // 10), cols, style)
    for rows, cols in ((2000, 100), (bench.size(50000, 5000), 500), (200, bench.size(2000, 400))):
        race_validation(bench, rows, cols)
