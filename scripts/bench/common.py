"""The kinds of kinds.py beside their specialists. `auto` was never tuned on the last ten."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import kinds
from harness import Bench
from workloads import Workload

from problem import Problem

TABLES = {"weak": "Once weak", "tuned": "Tuned on", "unseen": "Never tuned on"}


@dataclass
class Kind:
    group: str
    name: str
    make: Callable[[int], Problem]
    size: int
    peers: list[str]
    reference: str = ""

    def workload(self, share: float) -> Workload:
        size = round(share * self.size)
        name, make = self.name.format(f"{size:,}"), partial(self.make, size)
        return Workload(name, self.group, make, self.peers, reference=self.reference)


def listed(group: str, *rows: tuple[str, Callable[[int], Problem], int, str]) -> list[Kind]:
    """A star marks the peer whose tightest answer stands for the minimiser."""
    return [
        Kind(group, name, make, size, peers.replace("*", "").split("; "),
             peers.split("*")[0] if "*" in peers else "")
        for name, make, size, peers in rows
    ]  # fmt: skip


SIMPLEX, NORMAL, LASSO = "HiGHS, interior*; PIQP; HiGHS", "CG on A'A", "skglm; scikit-learn; celer"
KINDS = [
    *listed(
        "weak",
        ("worker, firm and year effects, {} rows", kinds.three_effects, 2_000_000, NORMAL),
        ("plane stress, {}", kinds.plane_stress, 320_000, "CHOLMOD, AMD*; CHOLMOD"),
        ("wide dense ridge, {} columns", kinds.wide_ridge, 30_000, "Cholesky of AA'"),
        ("Hodrick-Prescott filter as a matrix, {}", kinds.hodrick_prescott, 5_000_000, "band"),
        ("trust region, {}", kinds.trust_region, 490_000, "Lanczos*"),
        ("least squares on the simplex, {} columns", kinds.simplex_fit, 3000, "PIQP"),
        ("transport, {} routes", kinds.transport, 250_000, SIMPLEX),
        ("isotonic regression as a QP, {}", kinds.isotonic_program, 200_000, "PIQP*"),
        ("control, {} stages of 50", kinds.control, 1000, "PIQP, multistage*; PIQP"),
        ("the dual of a trend filter, {}", kinds.trend_dual, 20_000, "PIQP*"),
    ),
    *listed(
        "tuned",
        ("implicit heat step, {}", kinds.heat_step, 1_000_000, "SciPy cg; Eigen CG"),
        ("bending plate, {}", kinds.plate, 60_000, "CHOLMOD, AMD; CHOLMOD"),
        ("ridge on text, {} rows", kinds.text_ridge, 40_000, "SciPy lsmr; CG on AA'"),
        ("spline fit, {} points", kinds.spline_fit, 2_000_000, f"CHOLMOD on A'A; {NORMAL}"),
        ("dense box QP, {}", kinds.dense_box, 2000, "PIQP; L-BFGS-B"),
        ("network flow, {} arcs", kinds.network_flow, 100_000, SIMPLEX),
        ("factor portfolio, {}", kinds.factor_portfolio, 40_000, "PIQP*"),
        ("linear SVM, {} rows", kinds.linear_svm, 30_000, "PIQP*"),
        ("divergence-free field, {}", kinds.divergence_free, 200_000, "PIQP*"),
        ("tall lasso, {} rows", kinds.tall_lasso, 20_000, "scikit-learn, Gram"),
        ("kriging, {}", kinds.kriging, 5000, "LAPACK dposv"),
        ("power grid, {}", kinds.power_grid, 500_000, "CHOLMOD, AMD; approx-chol; BoomerAMG"),
        ("bundle adjustment, {} points", kinds.bundle, 60_000, f"CHOLMOD on A'A; {NORMAL}"),
        ("traffic counts, {} routes", kinds.traffic_counts, 100_000, "L-BFGS-B"),
        ("production plan, {} periods", kinds.production_plan, 500, SIMPLEX),
        ("table balancing, {} cells", kinds.table_balancing, 160_000, "PIQP*"),
        ("convex fits, {}", kinds.convex_fit, 100_000, "PIQP*"),
        ("elastic-plastic torsion, {}", kinds.torsion, 90_000, "PIQP; active set; L-BFGS-B"),
        ("spike train, {}", kinds.spike_train, 100_000, LASSO),
        ("label spreading, {}", kinds.label_spreading, 300_000, "Jacobi CG; BoomerAMG"),
    ),
    *listed(
        "unseen",
        (
            "inpainting, {} pixels",
            kinds.inpainting,
            1_000_000,
            "BoomerAMG; Jacobi CG; CHOLMOD, AMD",
        ),
        ("ratings, {} games", kinds.ratings, 2_000_000, f"{NORMAL}; SciPy lsmr"),
        ("ridge on random features, {} rows", kinds.random_features, 60_000, "normal equations"),
        ("index tracking, {} assets", kinds.index_tracking, 2000, "PIQP*"),
        ("storage, {} hours", kinds.storage, 70_000, SIMPLEX),
        ("economic dispatch, {} buses", kinds.dispatch, 30_000, "PIQP*"),
        ("overlapping peaks, {} points", kinds.peaks, 8000, "SciPy nnls; L-BFGS-B"),
        ("lasso on clicks, {} rows", kinds.clicks, 400_000, LASSO),
        ("set cover, {} sets", kinds.set_cover, 80_000, SIMPLEX),
        ("basket option, {}", kinds.basket_option, 250_000, "active set; L-BFGS-B; PIQP"),
    ),
]


def common_workloads(bench: Bench) -> list[Workload]:
    return [kind.workload(1 / 4 if bench.quick else 1) for kind in KINDS]
