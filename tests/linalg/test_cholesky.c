/* The kinds of sparse Cholesky factor, on grids with a planted solution. */
#include "linalg/factor/cholesky.h"
#include "linalg/operator/inspect.h"
#include "linalg/operator/triplets.h"
#include "support/check.h"

typedef struct mesh {
    size_t size[3];
    size_t pieces;  /* that it is cut into along the last axis */
    size_t whisker; /* each node carries a chain of this many more */
} mesh;

static void join(triplets *entries, size_t i, size_t j, double weight) {
    triplets_add(entries, size_max(i, j), size_min(i, j), -weight);
    triplets_add(entries, i, i, weight);
    triplets_add(entries, j, j, weight);
}

/* A Laplacian, and so singular. */
static gm_matrix *laplacian_of(mesh mesh) {
    const size_t nodes = mesh.size[0] * mesh.size[1] * mesh.size[2], n = nodes * (1 + mesh.whisker);
    triplets entries = {.rows = n, .cols = n};
    rng rng = {n};
    gm_error error;
    assert_true(triplets_reserve(&entries, 12 * n));
    for (size_t i = 0; i < nodes; i++)
        for (size_t axis = 0, stride = 1; axis < 3; stride *= mesh.size[axis++])
            if ((i / stride + 1) % (mesh.size[axis] / (axis == 2 ? mesh.pieces : 1)) != 0)
                join(&entries, i, i + stride, (double)(1 + rng_bits(&rng) % 9));
    for (size_t i = nodes; i < n; i++)
        join(&entries, i, i - nodes, 2);
    gm_matrix *a = triplets_to_matrix(&entries, true, 1, &error);
    assert_succeeds(a);
    return a;
}

static void expect_inverse(const gm_matrix *a, cholesky *factor, pool *pool) {
    const size_t n = a->rows;
    double *x = pool_doubles(pool, n), *b = pool_doubles(pool, n), *each = pool_doubles(pool, n);
    gm_error error;
    bool definite = true;
    assert_succeeds(factor->factor(factor, (shift){.uniform = -1e-6}, &definite, &error));
    assert_false(definite);
    for (size_t i = 0; i < n; i++) {
        const matrix_row row = csr_row(&a->sparse, i);
        x[i] = (double)(i * i % 13);
        each[i] = (double)(i % 3);
        b[i] += (row.value[row.count - 1] + (1 + each[i]) / 1024) * x[i];
        for (size_t k = 0; k + 1 < row.count; k++) {
            b[i] += row.value[k] * x[row.col[k]];
            b[row.col[k]] += row.value[k] * x[i];
        }
    }
    assert_succeeds(
        factor->factor(factor, (shift){1.0 / 1024, 1.0 / 1024, each}, &definite, &error));
    assert_true(definite);
    factor->solve(factor, b, b);
    for (size_t i = 0; i < n; i++)
        assert_near(b[i], x[i], 1e-9);
}

TEST(each_kind_inverts_its_matrix_and_refuses_an_indefinite_one) {
    const mesh meshes[] = {{{200, 1, 200}, 1, 0}, {{200, 1, 200}, 2, 0}, {{200, 1, 210}, 7, 0},
                           {{40, 1, 40}, 1, 5},   {{500, 1, 1}, 1, 30},  {{20, 20, 20}, 1, 0}};
    for (size_t k = 0; k < 2 * COUNT_OF(meshes); k++) {
        pool pool = {0};
        gm_error error;
        gm_matrix *a = laplacian_of(meshes[k / 2]);
        const cholesky_request request = {
            a, GRAM_ITSELF, INFINITY, {&kernels_portable, 2, .stopper = NULL}, NULL};
        bisection parts;
        cholesky *factor = NULL;
        assert_succeeds(k % 2 ? cholesky_plan(request, &pool, &factor, &error)
                              : bisect(&parts, a, false, &pool, &error) &&
                                    cholesky_plan_split(request, parts, &pool, &factor, &error));
        assert_succeeds(factor);
        expect_inverse(a, factor, &pool);
        pool_free(&pool);
        gm_matrix_free(a);
    }
}

/* On two threads the longer ones are eliminated from both ends. */
TEST(a_narrow_band_is_inverted_from_one_end_and_from_both) {
    for (size_t k = 0; k < 24; k++) {
        const size_t width = (size_t[]){1, 2, 3, 4, 7, 15}[k / 4];
        pool pool = {0};
        gm_error error;
        gm_matrix *a = laplacian_of((mesh){{width, 1, k % 2 ? 16384 / width + 1 : 40}, 1, 0});
        assert_int_equal(a->row_span, width + 1);
        const team team = {&kernels_portable, 1 + (int)(k / 2 % 2), .stopper = NULL};
        cholesky *factor = cholesky_plan_narrow(
            (cholesky_request){a, GRAM_ITSELF, INFINITY, team, NULL}, 1, &pool, &error);
        assert_succeeds(factor);
        expect_inverse(a, factor, &pool);
        pool_free(&pool);
        gm_matrix_free(a);
    }
}

/* A Laplacian's rows sum to 0, so each radius is its diagonal entry. */
TEST(threads_share_the_discs_of_a_band) {
    enum { WIDTH = 7, LENGTH = 8000, N = WIDTH * LENGTH };
    static double diagonal[N], radius[N];
    gm_matrix *a = laplacian_of((mesh){{WIDTH, 1, LENGTH}, 1, 0});
    for (int threads = 3; threads > 0; threads--) {
        matrix_discs(a, threads, diagonal, radius);
        for (size_t j = 0; j < N; j++)
            check(diagonal[j] > 0 && radius[j] == diagonal[j], "row %zu", j);
    }
    gm_matrix_free(a);
}

TEST(a_separator_is_thin_and_parts_the_graph_evenly) {
    pool pool = {0};
    gm_error error;
    bisection parts;
    gm_matrix *a = laplacian_of((mesh){{30, 1, 400}, 1, 0});
    assert_succeeds(bisect(&parts, a, false, &pool, &error));
    assert_in_range(parts.count[SEPARATOR], 30, 32);
    assert_near(parts.count[0], parts.count[1], 2);
    for (size_t i = 0; i < a->rows; i++)
        for (size_t k = a->sparse.start[i]; k < a->sparse.start[i + 1]; k++)
            assert_int_not_equal(parts.side[i] + parts.side[a->sparse.col[k]], 1);
    pool_free(&pool);
    gm_matrix_free(a);
}

TEST(a_graph_is_thin_by_its_fronts_and_its_neighbours) {
    const mesh meshes[] = {
        {{30, 1, 2000}, 1, 0}, {{100, 1, 100}, 1, 1}, {{250, 1, 250}, 1, 0}, {{30, 30, 30}, 1, 1}};
    for (size_t k = 0; k < COUNT_OF(meshes); k++) {
        pool pool = {0};
        gm_error error;
        bisection parts;
        gm_matrix *a = laplacian_of(meshes[k]);
        assert_succeeds(bisect(&parts, a, true, &pool, &error));
        check(parts.is_thin == (k < 2), "mesh %zu", k);
        pool_free(&pool);
        gm_matrix_free(a);
    }
}

/* The strip is numbered along its length, 500 apart. Across it, the band is about 8 wide. */
TEST(levels_make_a_strip_a_narrow_band) {
    enum { N = 4000 };
    static int order[N], place[N];
    gm_error error;
    double flops;
    gm_matrix *a = laplacian_of((mesh){{500, 1, 8}, 1, 0});
    assert_succeeds(order_by_levels(&a->sparse, N, order, &flops, &error));
    for (int k = 0; k < N; k++) {
        assert_int_equal(place[order[k]], 0);
        place[order[k]] = k + 1;
    }
    for (size_t i = 0; i < N; i++)
        for (size_t k = a->sparse.start[i]; k < a->sparse.start[i + 1]; k++)
            assert_in_range(abs(place[i] - place[a->sparse.col[k]]), 0, 9);
    assert_in_range(flops, 64 * N, 100 * N);
    gm_matrix_free(a);
}

TEST(a_solid_mesh_is_dissected) {
    pool pool = {0};
    gm_error error;
    gm_matrix *a = laplacian_of((mesh){{32, 32, 32}, 1, 0});
    ldl by_amd;
    cholesky *factor;
    assert_succeeds(
        ldl_order(&by_amd, &a->sparse, a->rows, &pool, &error) &&
        cholesky_plan(
            (cholesky_request){
                a, GRAM_ITSELF, INFINITY, {&kernels_portable, 1, .stopper = NULL}, NULL},
            &pool, &factor, &error));
    expect_inverse(a, factor, &pool);
    assert_true(factor->cost < 0.7 * cholesky_sparse_cost(by_amd.flops, by_amd.entries));
    pool_free(&pool);
    gm_matrix_free(a);
}

RUN_TESTS(CASE(a_graph_is_thin_by_its_fronts_and_its_neighbours),
          CASE(threads_share_the_discs_of_a_band), CASE(levels_make_a_strip_a_narrow_band),
          CASE(each_kind_inverts_its_matrix_and_refuses_an_indefinite_one),
          CASE(a_narrow_band_is_inverted_from_one_end_and_from_both),
          CASE(a_separator_is_thin_and_parts_the_graph_evenly), CASE(a_solid_mesh_is_dissected))
