"""Time to a verified answer: gmsolve with no options, beside each peer at its loosest setting."""

import json
import math
import os
import re
import select
import signal
import statistics
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import common
import constrained
import hard
import models
import numpy as np
import peers
import scipy.io
import scipy.sparse as sp
from harness import Bench, print_heading, print_row, show_time, wake_memory
from workloads import CORPUS, Workload, workloads

from problem import Problem

START_UP_SECONDS = 300  # imports, loading and compilation


@dataclass
class Result:
    seconds: float = math.inf  # to a passing answer
    met: float = math.inf
    gave_up_at: float = 0

    def __str__(self) -> str:
        if self.seconds < math.inf:
            return show_time(self.seconds)
        reached = f"reached {self.met:.0e}" if self.met < math.inf else "no answer"
        return f"over {show_time(self.gave_up_at)}, {reached}" if self.gave_up_at else reached


def write_for_gmsolve(problem: Problem, path: Path) -> None:
    with path.open("wb") as file:
        scipy.io.mmwrite(file, problem.a, symmetry="general" if problem.lsq else "symmetric")
        scipy.io.mmwrite(file, problem.b[:, None])


def options_of(problem: Problem, path: Path) -> list[object]:
    """All but A and b. Vectors and rows go into files beside the path."""
    options: list[object] = ["--l1", repr(float(problem.l1)), "--l2", repr(float(problem.l2))]
    if not problem.quantile:
        options += ["--objective", "lad" if problem.lad else "lsq" if problem.lsq else "quadratic"]
    for term in ("tv", "tikhonov", "quantile", "huber"):
        options += [f"--{term}", getattr(problem, term)] if getattr(problem, term) else []
    options += ["--difference", problem.difference] if problem.difference != 1 else []
    options += ["--shape", f"{problem.width}x{problem.width}"] if problem.width else []
    options += ["--monotone", "increasing"] if problem.monotone else []
    options += ["--denoise"] if problem.denoise else []
    options += ["--constraint", "simplex"] if problem.simplex else []
    options += ["--radius", problem.radius, "--constraint", "ball"] if problem.radius else []
    parts = {"lower": problem.lower, "upper": problem.upper, "con-matrix": problem.c}
    parts |= {"con-lower": problem.c_lower, "con-upper": problem.c_upper}
    for name, part in parts.items():
        file = path.with_name(f"{path.stem}-{name}.mtx")
        if np.ndim(part) and not file.exists():
            scipy.io.mmwrite(file, part[:, None] if np.ndim(part) == 1 else part)
        if part is not None:
            options += [f"--{name}", file if np.ndim(part) else part]
    return options


def arguments_of(problem: Problem, path: Path) -> list[object]:
    file = path.with_suffix(".npy" if path.with_suffix(".npy").exists() else ".mtx")
    return ["--tol", problem.tol, *options_of(problem, path), file]


def prepare(bench: Bench, workload: Workload) -> Path:
    stem = re.sub(r"\W+", "-", workload.name.replace(",", ""))

    def write(path: Path) -> None:
        problem = workload.make()
        if not problem.lad and not problem.has_terms and problem.needs_lipschitz:
            problem.measure_lipschitz()
        if problem.denoise:
            np.save(path.with_name(stem + ".npy"), problem.b)
        elif not sp.issparse(problem.a) and not set(workload.peers) & peers.COMPILED:
            with path.with_name(stem + ".npy").open("wb") as file:
                np.save(file, problem.a)
                np.save(file, problem.b)
        else:
            write_for_gmsolve(problem, path.with_name(stem + ".mtx"))
        if workload.reference:
            peer = peers.PEERS[workload.reference]
            given = replace(problem, a=peer.layout(problem.a))
            problem.minimiser = peers.attempt(peer, given, 1e-10, path.with_name(stem), bench)[1]
        problem.save(path)

    return bench.file(stem + ".npz", write)


def race_gmsolve(bench: Bench, path: Path) -> tuple[float, str]:
    problem, answer = Problem.load(path), path.with_name("answer.npy")
    arguments = arguments_of(problem, path)
    times: list[float] = []
    while len(times) < 3 or (len(times) < 15 and max(times) < 0.1 and path.stat().st_size < 1e7):
        wake_memory(len(problem.b) * problem.denoise)
        summary = bench.gmsolve("-o", answer, *arguments)
        met = problem.tolerance_met(np.load(answer))
        if summary["status"] != "optimal" or not met <= problem.tol:
            raise RuntimeError(
                f"gmsolve ended {summary['status']} on {path.stem}, meeting {met:.1e}"
            )
        times.append(summary["solve_time"])
    is_named = summary["preconditioner"] not in (None, "diagonal")
    return min(times), summary["preconditioner" if is_named else "method"]


def race_peer(bench: Bench, name: str, path: Path, patience: float) -> Result:
    """Ends the peer as soon as one attempt takes longer than `patience` seconds."""
    # adelie needs an old NumPy, which must not hold the other peers back.
    python = bench.build / "adelie-venv/bin/python" if name == "adelie" else sys.executable
    command = [
        str(python),
        str(Path(__file__).with_name("peers.py")),
        name,
        str(path),
        str(bench.build),
    ]
    result, tol, wait = Result(), float(np.load(path)["tol"]), float(START_UP_SECONDS)
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, bufsize=0, start_new_session=True
    ) as worker:
        assert worker.stdout
        while select.select([worker.stdout], [], [], wait)[0]:
            if not (line := worker.stdout.readline()):
                if worker.wait() != 0:
                    raise RuntimeError(f"{name} failed on {path.stem}")
                return result
            report = json.loads(line) if line.startswith(b"{") else {}
            # The margin covers reading the file and judging the answer.
            wait = (
                patience + 2 + path.stat().st_size / 2e7
                if result.seconds == math.inf
                else START_UP_SECONDS
            )
            result.met = min(result.met, report.get("met", math.inf))
            if report.get("met", math.inf) <= tol:
                result.seconds = report["seconds"]
        os.killpg(worker.pid, signal.SIGKILL)
    result.gave_up_at = patience
    return result


def race(bench: Bench, workload: Workload) -> float:
    """Prints a row, and returns the ratio. If no peer passes, that is a lower bound."""
    path = prepare(bench, workload)
    ours, method = race_gmsolve(bench, path)
    results: dict[str, Result] = {}
    patience = max(bench.size(20, 5), 3 * ours)
    for name in workload.peers:
        results[name] = race_peer(bench, name, path, patience)
        patience = min(patience, max(1, 1.5 * results[name].seconds))
    ranked = sorted(results.items(), key=lambda item: item[1].seconds)
    best = ranked[0][1].seconds
    ratio = min(best, *(result.gave_up_at or math.inf for result in results.values())) / ours
    fastest, others = (ranked[:1], ranked[1:]) if best < math.inf else ([], ranked)
    cells = [
        "; ".join(f"{name} {result}" for name, result in some) or "none"
        for some in (fastest, others)
    ]
    shown = f"{'' if best < math.inf else 'over '}{ratio:.2f}x"
    print_row([workload.name, f"{show_time(ours)} (`{method}`)", cells[0], shown, cells[1]])
    return ratio


def race_all(bench: Bench, title: str, chosen: list[Workload]) -> list[float]:
    chosen = [workload for workload in chosen if not bench.only or workload.group in bench.only]
    if not chosen:
        return []
    print_heading(title, ["problem", "gmsolve", "fastest peer", "ratio", "other peers"])
    ratios = []
    for workload in chosen:
        if workload.needs_corpus and not CORPUS.exists():
            print_row([workload.name, "skipped: set GMSOLVE_DATA to the corpus", "", "", ""])
        else:
            ratios.append(race(bench, workload))
    if ratios:
        mean, median = statistics.geometric_mean(ratios), statistics.median(ratios)
        print(f"\nGeometric mean: {mean:.2f}x. Median: {median:.2f}x. Least: {min(ratios):.2f}x.")
    return ratios


def every_workload(bench: Bench) -> list[Workload]:
    return [
        *workloads(bench),
        *hard.hard_workloads(bench),
        *constrained.constrained_workloads(bench),
        *models.model_workloads(bench),
        *common.common_workloads(bench),
    ]


def run(bench: Bench) -> None:
    ratios = race_all(bench, "Time to a verified answer", workloads(bench))
    for group, title in hard.TABLES.items():
        ratios += race_all(
            bench, title, [w for w in hard.hard_workloads(bench) if w.group == group]
        )
    ratios += race_all(bench, "Constrained problems", constrained.constrained_workloads(bench))
    if ratios:
        wins = sum(ratio >= 1 for ratio in ratios)
        print(
            f"\nAll {len(ratios)} races: {statistics.geometric_mean(ratios):.2f}x, with {wins} won."
        )


def run_models(bench: Bench) -> None:
    for group, title in models.TABLES.items():
        race_all(bench, title, [w for w in models.model_workloads(bench) if w.group == group])


def run_common(bench: Bench) -> None:
    for group, title in common.TABLES.items():
        race_all(bench, title, [w for w in common.common_workloads(bench) if w.group == group])


def run_growth(bench: Bench) -> None:
    print_heading("Ten times the size", ["problem", "a tenth of it", "the whole", "ratio"])
    scale = 0.1 if bench.quick else 1
    for part, whole in zip(hard.diffusions(scale / 10), hard.diffusions(scale), strict=True):
        small, large = (race_gmsolve(bench, prepare(bench, w))[0] for w in (part, whole))
        print_row([whole.name, show_time(small), show_time(large), f"{large / small:.1f}x"])
