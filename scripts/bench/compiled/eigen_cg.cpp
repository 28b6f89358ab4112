// Eigen's conjugate gradients, in the form that it runs in parallel: both triangles, by rows.
#include "peer.h"

#include <Eigen/Sparse>
#include <chrono>

double peer_solve(const peer_problem *problem, double *x) {
    using Matrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;
    const int n = problem->n;
    const Matrix lower = Eigen::Map<const Matrix>(n, n, problem->start[n], problem->start,
                                                  problem->col, problem->value);
    const Matrix a = lower.selfadjointView<Eigen::Lower>();
    const auto began = std::chrono::steady_clock::now();
    Eigen::ConjugateGradient<Matrix, Eigen::Lower | Eigen::Upper> cg(a);
    cg.setTolerance(problem->tolerance);
    cg.setMaxIterations(problem->most_iterations);
    Eigen::Map<Eigen::VectorXd>(x, n) = cg.solve(Eigen::Map<const Eigen::VectorXd>(problem->b, n));
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}
