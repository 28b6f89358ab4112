/* The bound by a flow, on a ring of unit springs whose last one is too weak for the tree. */
#include "linalg/operator/triplets.h"
#include "support/audit.h"
#include "support/check.h"

enum { N = 2000 };

typedef struct ring {
    double sign;   /* of the entries off the diagonal */
    double ground; /* a spring from the first variable to 0 */
    double level;  /* of x, which is otherwise unstrained */
    double imbalance, l2;
    bool is_fit, is_reversed;
    bool is_odd; /* the load crosses one spring more */
} ring;

/* A unit load crosses 100 springs, so the flow's energy is 100. */
static error_bound flow_on(ring ring, bool moves_witness) {
    static double b[N], x[N];
    triplets entries = {.rows = N, .cols = N};
    assert_true(triplets_reserve(&entries, (size_t)3 * N + 1));
    for (size_t i = 0; i < N; i++) {
        const size_t next = (i + 1) % N;
        const double weight = next == 0 ? 0.125 : 1;
        triplets_add(&entries, i, i, weight);
        triplets_add(&entries, ring.is_fit ? i : size_max(i, next),
                     ring.is_fit ? next : size_min(i, next), ring.sign * weight);
        if (!ring.is_fit)
            triplets_add(&entries, next, next, weight);
        x[i] = ring.level * (i % 2 ? -ring.sign : 1);
        b[i] = ring.is_fit ? i >= 500 && i < 600
               : i == 500  ? 1
               : i == 600  ? -1 + ring.imbalance
                           : 0;
    }
    for (size_t i = 0; ring.is_reversed && i < N; i++)
        b[i] = -b[i];
    for (size_t i = 0; !ring.is_fit && i < N; i++)
        b[i] += ring.l2 * x[i];
    triplets_add(&entries, 0, 0, ring.ground);
    b[0] += ring.ground * x[0];
    if (ring.is_odd) {
        b[601] = -ring.sign * b[600];
        b[600] = 0;
    }
    gm_error error;
    gm_matrix *a = triplets_to_matrix(&entries, !ring.is_fit, 1, &error);
    assert_succeeds(a);
    gm_problem problem = gm_problem_defaults(ring.is_fit ? GM_LSQ : GM_QUADRATIC, a, b);
    problem.l2 = ring.l2;
    const error_bound bound =
        audit_bound(audit_of(&problem, NULL, x),
                    (witness){{moves_witness ? b : NULL, NULL}, .metric = METRIC_FLOW});
    gm_matrix_free(a);
    return bound;
}

static double bound_on(ring ring, bool moves_witness) {
    return flow_on(ring, moves_witness).value;
}

/* Each entry of g may be off by 4 eps |x|. Spring i carries the errors of N - i of them, and four
 * times their root mean square is allowed for. */
TEST(rounding_in_the_gradient_flows_too) {
    const double level = 1e8, spread = 4 * 4 * DBL_EPSILON * level;
    double energy = 0;
    for (int i = 1; i < N; i++)
        energy += square((i > 500 && i <= 600) + spread * sqrt(N - i));
    const double noise = (6 + sqrt(2)) * DBL_EPSILON * level * sqrt(2.0 * N);
    for (int k = 0; k < 2; k++)
        assert_near(flow_on((ring){-1, .ground = 4, -level, .is_reversed = k}, false).d - noise,
                    sqrt(energy), 1e-6);
}

/* A ridge adds l2 to each diagonal entry, and l2 x to each entry of c. */
TEST(so_does_that_of_c) {
    const double level = 0x1p40, l2 = 0x1p-4, spread = 4 * (4 + 3 * l2) * DBL_EPSILON * level;
    double energy = 0;
    for (int i = 1; i < N; i++)
        energy += square((i > 500 && i <= 600) + spread * sqrt(N - i));
    const double noise = (6 + sqrt(2)) * DBL_EPSILON * level * sqrt((2 + l2) * N);
    for (int sign = -1; sign <= 1; sign += 2)
        assert_near(flow_on((ring){-1, .ground = 4, sign * level, .l2 = l2}, false).d - noise,
                    sqrt(energy), 5e-3);
}

TEST(a_flow_on_the_tree_bounds_the_error) {
    for (int k = 0; k < 4; k++)
        check(fabs(bound_on((ring){k % 2 ? 1 : -1, .is_fit = k >= 2}, false) - 50) < 1e-9,
              "ring %d", k);
    assert_near(bound_on((ring){-1, .ground = 4, .imbalance = 0.5}, false),
                (100 * 0.25 + 500 * 0.25 + 0.25 / 4) / 2, 1e-9);
    assert_false(bound_on((ring){.sign = -1}, true) < INFINITY);
}

TEST(a_floating_graph_must_be_balanced_to_rounding) {
    assert_near(bound_on((ring){-1, .imbalance = 120 * DBL_EPSILON}, false), 50, 1e-9);
    assert_false(bound_on((ring){-1, .imbalance = 140 * DBL_EPSILON}, false) < INFINITY);
    assert_false(bound_on((ring){-1, .imbalance = -140 * DBL_EPSILON}, false) < INFINITY);
    assert_false(bound_on((ring){-1, .l2 = 1e-20}, false) < INFINITY);
    assert_false(bound_on((ring){-1, .l2 = 1e-20, .is_fit = true}, false) < INFINITY);
    assert_near(bound_on((ring){1, .is_odd = true}, false), 50.5, 1e-9);
    assert_true(bound_on((ring){-1, .l2 = 0.5}, false) < 51);
}

RUN_TESTS(CASE(so_does_that_of_c), CASE(rounding_in_the_gradient_flows_too),
          CASE(a_flow_on_the_tree_bounds_the_error),
          CASE(a_floating_graph_must_be_balanced_to_rounding))
