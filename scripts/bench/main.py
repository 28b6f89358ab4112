"""Runs the benchmarks and prints their tables as Markdown. Start it with `make bench`."""

import argparse
import glob
import importlib.metadata
import re
from collections.abc import Callable
from pathlib import Path

import kernels
import lasso_path
import main_job
import maros
import races
import ranks
import regret
import reuse
import scale
import tables
import threadpoolctl
from harness import ROOT, Bench

SECTIONS = {
    "kernels": kernels.run,
    "races": races.run,
    "models": races.run_models,
    "common": races.run_common,
    "regret": regret.run,
    "main-job": main_job.run,
    "growth": races.run_growth,
    "path": lasso_path.run,
    "reuse": reuse.run,
    "many": reuse.run_many,
    "tables": tables.run,
    "maros": maros.run,
    "scale": scale.run,
    "mpi": ranks.run,
}
PEERS = (
    "numpy",
    "scipy",
    "pyamg",
    "scikit-learn",
    "celer",
    "skglm",
    "osqp",
    "piqp",
    "clarabel",
    "approx-chol",
    "statsmodels",
    "polars",
    "TVDCondat2013",
    "prox_tv",
    "rehline",
)


def describe_machine(bench: Bench) -> None:
    ours = bench.gmsolve(ROOT / "problems/heat.mtx")
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    libraries = [info for info in threadpoolctl.threadpool_info() if info["user_api"] == "blas"]
    theirs = ", ".join(sorted({str(info.get("architecture")) for info in libraries}))
    print(f"{model[1] if model else 'Unknown processor'}, {ours['threads']} threads.")
    print(
        f"gmsolve {ours['version']}: {ours['simd']} loops, OpenBLAS kernel {ours['blas_kernel']}."
    )
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in PEERS)
    adelie = importlib.metadata.distributions(
        name="adelie", path=glob.glob(f"{bench.build}/adelie-venv/lib/*/site-packages")
    )
    versions += "".join(f", adelie {found.version}" for found in adelie)
    print(f"Peers: {versions}; OpenBLAS kernel {theirs}.")


def processor_ticks() -> tuple[int, int]:
    """Those that a hypervisor gave to other machines, and all that were not idle."""
    ticks = [int(count) for count in Path("/proc/stat").read_text().split()[1:9]]
    return ticks[7], sum(ticks) - ticks[3] - ticks[4]


def run_section(run: Callable[[Bench], None], bench: Bench) -> None:
    before = processor_ticks()
    run(bench)
    stolen, busy = (now - then for now, then in zip(processor_ticks(), before, strict=True))
    if stolen > 0.02 * busy:
        print(f"\nThe host took {stolen / busy:.0%} of the processor time, so times are less sure.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--quick", action="store_true", help="smaller problems")
    parser.add_argument("names", nargs="*", help="sections, or kinds of race; default all")
    arguments = parser.parse_args()
    bench = Bench(arguments.build.resolve(), arguments.quick)
    kinds = {workload.group for workload in races.every_workload(bench)}
    if set(arguments.names) - kinds - set(SECTIONS):
        parser.error(f"choose from: {', '.join([*SECTIONS, *sorted(kinds)])}")
    bench.only = [name for name in arguments.names if name in kinds]
    describe_machine(bench)
    sections = set(arguments.names or SECTIONS)
    if bench.only and "regret" not in sections:  # beside it, the kinds choose its own rows
        sections |= {"races", "models", "common"}
    for name, run in SECTIONS.items():
        if name in sections:
            run_section(run, bench)


if __name__ == "__main__":
    main()
