/* Factors on their own, where no refinement can hide a bad one. */
#include "linalg/factor/sparse_qr.h"
#include "linalg/factor/twofold_matrix.h"
#include "linalg/factor/twofold_sparse.h"
#include "linalg/operator/triplets.h"
#include "support/check.h"

enum { POSITIVES = 40, SIZE = 70 };

/* [4I + S, C'; C, -I] in small integers, with an integer solution. */
typedef struct planted {
    csr lower;
    double diagonal[SIZE], x[SIZE], b[SIZE];
} planted;

static planted plant(uint64_t seed, pool *pool) {
    planted made = {.lower = {0}};
    triplets entries = {.rows = SIZE, .cols = SIZE};
    rng rng = {seed};
    assert_true(triplets_reserve(&entries, (size_t)5 * SIZE));
    for (size_t i = 0; i < SIZE; i++) {
        made.x[i] = (double)(rng_bits(&rng) % 19) - 9;
        triplets_add(&entries, i, i, made.diagonal[i] = i < POSITIVES ? 4 : -1);
        for (size_t k = 0; i > 0 && k < (i < POSITIVES ? 1 : 1 + seed % 4); k++)
            triplets_add(&entries, i, i < POSITIVES ? i - 1 : rng_bits(&rng) % POSITIVES,
                         i < POSITIVES ? -1 : (double)(1 + rng_bits(&rng) % 3));
    }
    for (size_t k = 0; k < entries.count; k++) {
        made.b[entries.row[k]] += entries.value[k] * made.x[entries.col[k]];
        made.b[entries.col[k]] +=
            entries.row[k] != entries.col[k] ? entries.value[k] * made.x[entries.row[k]] : 0;
    }
    assert_true(triplets_compress_in_pool(&entries, pool, &made.lower, &(gm_error){0}));
    return made;
}

TEST(ldl_solves_a_quasi_definite_system_and_counts_its_positive_pivots) {
    for (uint64_t seed = 0; seed < 12; seed++) {
        pool pool = {0};
        planted system = plant(seed, &pool);
        gm_error error;
        ldl factor;
        assert_succeeds(ldl_order(&factor, &system.lower, SIZE, &pool, &error) &&
                        ldl_prepare(&factor, &system.lower, SIZE, &pool, &error));
        assert_int_equal(ldl_factor(&factor, system.diagonal), POSITIVES);
        ldl_solve(&factor, system.b, system.b);
        for (size_t i = 0; i < SIZE; i++)
            assert_near(system.b[i], system.x[i], 1e-11);
        system.diagonal[seed] = NAN;
        assert_int_equal(ldl_factor(&factor, system.diagonal), -1);
        pool_free(&pool);
    }
}

TEST(the_sparse_double_double_factor_has_twice_the_digits) {
    for (uint64_t seed = 0; seed < 12; seed++) {
        pool pool = {0};
        planted system = plant(seed, &pool);
        double low[SIZE], shift[SIZE];
        for (size_t i = 0; i < SIZE; i++)
            low[i] = (shift[i] = 0x1p-70) * system.x[i];
        gm_error error;
        ldl ordered;
        twofold_sparse factor;
        assert_succeeds(ldl_order(&ordered, &system.lower, SIZE, &pool, &error) &&
                        twofold_sparse_prepare(&factor, &ordered, &system.lower,
                                               kernels_select(NULL, &error), &pool, &error));
        assert_false(twofold_sparse_factor(&factor, system.diagonal, shift, POSITIVES + 1));
        assert_true(twofold_sparse_factor(&factor, system.diagonal, shift, POSITIVES));
        twofold_sparse_solve(&factor, (twofold_vector){system.b, low});
        for (size_t i = 0; i < SIZE; i++)
            assert_near((system.b[i] - system.x[i]) + low[i], 0, 1e-26);
        pool_free(&pool);
    }
}

/* B'B for B = [1 1 2; 0 t t], whose third column is the sum of the others. Doubles lose t^2. */
TEST(the_dense_one_keeps_a_faint_direction_and_finds_a_null_one) {
    const double t = 0x1p-35, b[2][3] = {{1, 1, 2}, {0, t, t}}, floors[] = {1e-29, 1e-29, 1e-29};
    pool pool = {0};
    const twofold_matrix gram =
        twofold_matrix_new(3, 3, kernels_select(NULL, &(gm_error){0}), &pool);
    for (size_t k = 0; k < 9; k++)
        twofold_put(gram.entries, k,
                    twofold_sum(b[0][k / 3] * b[0][k % 3], b[1][k / 3] * b[1][k % 3]));
    twofold_ldl factor;
    assert_true(
        twofold_ldl_factor(&factor, &gram, (size_t[]){0, 1, 2}, 3, floors, &(team){0}, &pool));
    assert_int_equal(factor.rank, 2);
    const twofold_vector v = twofold_vector_new(&pool, 3), x = twofold_vector_new(&pool, 3);
    twofold_ldl_null_vector(&factor, 2, v);
    assert_near(v.high[0] / v.high[2], -1, 1e-9);
    assert_near(v.high[1] / v.high[2], -1, 1e-9);
    x.high[1] = x.high[2] = t; /* B'(0, 1) */
    twofold_ldl_solve(&factor, x);
    assert_near(t * (x.high[1] + x.high[2]), 1, 1e-9);
    assert_near(t * (x.high[0] + x.high[1] + 2 * x.high[2]), 0, 1e-15);
    pool_free(&pool);
}

/* The factor of T T' is T, with 1 on its diagonal and 10 below. Its inverse overflows, and the last
 * row multiplies that. */
TEST(a_pivot_that_is_nan_is_no_factor) {
    enum { N = 400 };
    for (int is_dense = 0; is_dense < 2; is_dense++) {
        triplets entries = {.rows = N, .cols = N};
        assert_true(triplets_reserve(&entries, (size_t)N * N));
        for (size_t i = 0; i < N; i++) {
            triplets_add(&entries, i, i, i == 0 || i == N - 1 ? 1 : 101);
            for (size_t j = is_dense ? 0 : i - size_min(i, 1); j < i; j++)
                triplets_add(&entries, i, j, j + 1 == i && i < N - 1 ? 10 : 1e-300);
        }
        triplets_add(&entries, N - 1, 0, 1e-3);
        pool pool = {0};
        gm_error error;
        const gm_matrix *a =
            matrix_in_pool(triplets_to_matrix(&entries, true, 1, &error), &pool, &error);
        const cholesky_request request = {
            a, GRAM_ITSELF, INFINITY, {kernels_select(NULL, &error), 1, .stopper = NULL}, NULL};
        cholesky *factor = is_dense ? NULL : cholesky_plan_band(request, N - 1, &pool, &error);
        assert_succeeds(factor || cholesky_plan(request, &pool, &factor, &error));
        bool is_definite = true;
        assert_succeeds(factor->factor(factor, (shift){0}, &is_definite, &error));
        assert_false(is_definite);
        pool_free(&pool);
    }
}

/* Each block is [u, u + 2^-12 v, v], whose last pivot is 4096 roundings. */
TEST(sparse_qr_finds_a_dependence_with_large_coefficients) {
    enum { BLOCKS = 30, HEIGHT = 12 };
    triplets entries = {.rows = (size_t)BLOCKS * HEIGHT, .cols = (size_t)3 * BLOCKS};
    rng rng = {5};
    assert_true(triplets_reserve(&entries, 3 * entries.rows));
    for (size_t i = 0; i < entries.rows; i++) {
        const double u = (double)(rng_bits(&rng) % 2047) - 1023.5,
                     v = (double)(rng_bits(&rng) % 2047) - 1023.5;
        for (size_t j = 0; j < 3; j++)
            triplets_add(&entries, i, i / HEIGHT * 3 + j,
                         j == 0   ? u
                         : j == 1 ? u + 0x1p-12 * v
                                  : v);
    }
    pool pool = {0};
    gm_error error;
    const sparse_qr *qr = sparse_qr_factor(
        matrix_in_pool(triplets_to_matrix(&entries, false, 1, &error), &pool, &error), 0, 1, &pool,
        &error);
    assert_succeeds(qr);
    assert_int_equal(sparse_qr_rank(qr), 2 * BLOCKS);
    pool_free(&pool);
}

RUN_TESTS(CASE(ldl_solves_a_quasi_definite_system_and_counts_its_positive_pivots),
          CASE(the_sparse_double_double_factor_has_twice_the_digits),
          CASE(the_dense_one_keeps_a_faint_direction_and_finds_a_null_one),
          CASE(a_pivot_that_is_nan_is_no_factor),
          CASE(sparse_qr_finds_a_dependence_with_large_coefficients))
