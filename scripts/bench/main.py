"""Runs the benchmarks and prints their tables as Markdown. Start it with `make bench`."""

import argparse
import importlib.metadata
import re
from pathlib import Path

import kernels
import threadpoolctl
from harness import ROOT, Bench

SECTIONS = {"kernels": kernels.run}
PEERS = ("numpy", "scipy")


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
    print(f"Peers: {versions}; OpenBLAS kernel {theirs}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--quick", action="store_true", help="smaller problems")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")
    bench = Bench(arguments.build.resolve(), arguments.quick)
    describe_machine(bench)
    for name in arguments.sections or SECTIONS:
        SECTIONS[name](bench)


if __name__ == "__main__":
    main()
