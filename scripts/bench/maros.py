"""The Maros-Meszaros quadratic programs, at absolute tolerances, beside PIQP, OSQP and Clarabel."""

import math
import multiprocessing
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from harness import Bench, print_heading, print_row, show_time
from qp import Program, read_program
from workloads import CORPUS

SHIFT = 10  # seconds, as in qpbenchmark
OSQP_ITERATIONS = 20_000  # five times its default

Answer = tuple[bool, Any, Any]  # whether the solver claims success, x, and the multipliers
Solve = Callable[[], Answer]  # each peer gets the problem in its own form, off the clock


def piqp(p: Program, tol: float) -> Solve:
    module, m = import_module("piqp"), p.c.shape[0]
    rows, low, high = p.c.tocsr(), p.low[:m], p.high[:m]
    equal = low == high
    given = (rows[equal].tocsc(), low[equal], rows[~equal].tocsc(), low[~equal], high[~equal])

    def solve() -> Answer:
        solver = module.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tol
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 0
        solver.setup(p.p, p.q, *given, p.low[m:], p.high[m:])
        solved, found, y = solver.solve() == module.PIQP_SOLVED, solver.result, np.zeros(m)
        y[equal], y[~equal] = found.y, found.z_u - found.z_l
        return solved, found.x, np.append(y, found.z_bu - found.z_bl)

    return solve


def osqp(p: Program, tol: float) -> Solve:
    given = (sp.triu(p.p, format="csc"), p.q, p.stacked(), p.low, p.high)

    def solve() -> Answer:
        solver = import_module("osqp").OSQP()
        solver.setup(*given, verbose=False, eps_abs=tol, eps_rel=0, max_iter=OSQP_ITERATIONS)
        found = solver.solve(raise_error=False)
        return found.info.status == "solved", found.x, found.y

    return solve


def clarabel(p: Program, tol: float) -> Solve:
    module, rows, equal = import_module("clarabel"), p.stacked().tocsr(), p.low == p.high
    above, below = ~equal & np.isfinite(p.high), ~equal & np.isfinite(p.low)
    settings = module.DefaultSettings()
    settings.verbose = False
    settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel = tol, tol, 0
    sizes = [int(part.sum()) for part in (equal, above, below)]
    given = (
        sp.triu(p.p, format="csc"),
        p.q,
        sp.vstack([rows[equal], rows[above], -rows[below]], format="csc"),
        np.concatenate([p.low[equal], p.high[above], -p.low[below]]),
        [module.ZeroConeT(sizes[0]), module.NonnegativeConeT(sizes[1] + sizes[2])],
    )

    def solve() -> Answer:
        found = module.DefaultSolver(*given, settings).solve()
        y, z = np.zeros(len(equal)), np.split(np.array(found.z), np.cumsum(sizes)[:2])
        y[equal], y[above] = z[0], z[1]
        y[below] -= z[2]
        return str(found.status) == "Solved", found.x, y

    return solve


PEERS = {"PIQP": piqp, "Clarabel": clarabel, "OSQP": osqp}


@dataclass
class Outcome:
    seconds: float
    claimed: bool = False
    worst: float = math.inf


def work(name: str, p: Program, tol: float, pipe: Connection) -> None:
    one = sp.eye(1, format="csc")
    PEERS[name](Program(one, np.ones(1), one, np.zeros(2), np.ones(2)), tol)()  # warms it up
    solve = PEERS[name](p, tol)
    began = time.perf_counter()
    claimed, x, y = solve()
    pipe.send(time.perf_counter() - began)
    pipe.send((claimed, p.worst_measure(x, y)))


def run_peer(name: str, p: Program, tol: float, limit: float) -> Outcome:
    """In a process of its own, since PIQP has no time limit."""
    ours, theirs = multiprocessing.Pipe()
    worker = multiprocessing.get_context("fork").Process(target=work, args=(name, p, tol, theirs))
    worker.start()
    theirs.close()
    try:
        return Outcome(ours.recv(), *ours.recv()) if ours.poll(limit) else Outcome(limit)
    except EOFError:  # it refused the problem
        return Outcome(limit)
    finally:
        worker.kill()
        worker.join()


def run_gmsolve(bench: Bench, path: Path, p: Program, tol: float, limit: float) -> Outcome:
    x, y = (bench.build / name for name in ("x.npy", "y.npy"))
    summary = bench.gmsolve("--abs-tol", tol, "--time-limit", limit, "-o", x, "--duals", y, path)
    worst = p.worst_measure(np.load(x), np.load(y))
    return Outcome(summary["solve_time"], summary["status"] in ("optimal", "stationary"), worst)


def shifted_mean(times: list[float], shift: float) -> float:
    return math.exp(sum(math.log(t + shift) for t in times) / len(times)) - shift


def report(tol: float, limit: float, outcomes: dict[str, dict[str, Outcome]]) -> None:
    """A failure counts as the time limit in the mean over all problems."""
    passed = {
        solver: {name for name, o in by_name.items() if o.worst <= tol and o.seconds < limit}
        for solver, by_name in outcomes.items()
    }
    for solver, by_name in outcomes.items():
        times = [o.seconds if name in passed[solver] else limit for name, o in by_name.items()]
        both = passed[solver] & passed["gmsolve"]
        ratios = [by_name[name].seconds / outcomes["gmsolve"][name].seconds for name in both]
        false = sum(o.claimed and o.worst > tol for o in by_name.values())
        cells = [f"{len(passed[solver])} of {len(by_name)}", str(false)]
        cells += [show_time(shifted_mean(times, SHIFT)), f"{shifted_mean(ratios, 0):.2f}x"]
        print_row([f"{tol:g}", solver, *cells])


def run(bench: Bench) -> None:
    columns = ["tolerance", "solver", "solved", "claimed, but not met"]
    columns += ["shifted geometric mean", "time against gmsolve where both solve"]
    print_heading("Maros-Meszaros", columns)
    paths = sorted((CORPUS / "qps").glob("*.QPS.gz"))
    paths = [path for path in paths if not bench.quick or path.stat().st_size < 20_000]
    if not paths:
        print_row(["skipped: set GMSOLVE_DATA to the corpus", *5 * [""]])
        return
    for module in ("piqp", "clarabel", "osqp"):
        import_module(module)
    limit, unsolved = bench.size(20, 1), []
    programs = {path.name.split(".")[0]: (path, read_program(path)) for path in paths}
    for tol in (1e-6, 1e-9):
        ours = {name: run_gmsolve(bench, *given, tol, limit) for name, given in programs.items()}
        outcomes = {"gmsolve": ours}
        for peer in PEERS:
            outcomes[peer] = {n: run_peer(peer, p, tol, limit) for n, (_, p) in programs.items()}
        report(tol, limit, outcomes)
        missed = (
            f"{name} ({o.worst:.0e})" if o.seconds < limit else f"{name} (time)"
            for name, o in ours.items()
            if o.worst > tol or o.seconds >= limit
        )
        unsolved.append(f"At {tol:g} gmsolve misses {', '.join(missed) or 'none'}.")
    print(f"\nThe time limit is {limit} s.", *unsolved, sep="\n")
