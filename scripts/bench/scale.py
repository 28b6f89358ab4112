"""Peak memory and time per iteration as the non-zeros grow tenfold."""

import os
import subprocess

from harness import Bench, iteration_time, print_heading, print_row, show_time, system_environment

PER_ROW = 10


def measure(bench: Bench, nonzeros: int) -> tuple[float, float]:
    """The matrix goes through a pipe, so that it needs no disk."""
    make = [
        str(bench.build / "scripts/bench/random_matrix"),
        *map(str, (nonzeros // PER_ROW, bench.size(100_000, 10_000), PER_ROW)),
    ]
    solve = [str(bench.build / "gmsolve"), "-q", "--method", "lsmr", "--rhs", "1", "-"]
    with (
        subprocess.Popen(make, stdout=subprocess.PIPE) as maker,
        subprocess.Popen(
            solve, stdin=maker.stdout, stdout=subprocess.PIPE, env=system_environment()
        ) as solver,
    ):
        assert solver.stdout
        trace = solver.stdout.read().decode()
        _, status, usage = os.wait4(solver.pid, 0)
    if status != 0:
        raise RuntimeError(f"gmsolve did not solve the problem with {nonzeros} non-zeros")
    return usage.ru_maxrss * 1024.0, iteration_time(trace)


def run(bench: Bench) -> None:
    print_heading(
        "Scale",
        ["non-zeros", "peak memory", "times 12 bytes a non-zero (target 2.5)", "an iteration"],
    )
    taken = []
    for nonzeros in (bench.size(10**7, 10**6), bench.size(10**8, 10**7)):
        peak, each = measure(bench, nonzeros)
        print_row(
            [
                f"{nonzeros:,}",
                f"{peak / 1e6:,.0f} MB",
                f"{peak / (12 * nonzeros):.2f}",
                show_time(each),
            ]
        )
        taken.append((peak, each))
    memory, time = (large / small for small, large in zip(*taken, strict=True))
    print(
        f"\nTen times the non-zeros: {memory:.1f}x the memory, {time:.1f}x the time (targets 12x)."
    )
