/* Times the dense products beside the plain BLAS calls that they replace. Prints a JSON object of
 * median seconds.
 *
 *     dense_kernels ROWS COLS ORDER */
#include "base/clock.h"
#include "base/text.h"
#include "linalg/blas_threads.h"
#include "linalg/product.h"

#include <cblas.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ROUNDS = 11 };

typedef struct bench {
    product product;
    double *x, *b, *residual, *out;
} bench;

static void one_pass_gradient(bench *self) {
    product_normal(&self->product, self->x, self->b, self->out);
}

static void dgemv(const bench *self, enum CBLAS_TRANSPOSE form, const double *in, double *out) {
    const gm_matrix *a = self->product.matrix;
    cblas_dgemv(CblasRowMajor, form, (blasint)a->rows, (blasint)a->cols, 1, a->dense,
                (blasint)a->cols, in, 1, 0, out, 1);
}

static void two_dgemv(bench *self) {
    dgemv(self, CblasNoTrans, self->x, self->residual);
    vec_axpy(&self->product.image, self->residual, self->residual, -1, self->b);
    dgemv(self, CblasTrans, self->residual, self->out);
}

/* The fastest read found: several streams a thread, and nothing to do but add. */
static void read_once(bench *self) {
    const gm_matrix *a = self->product.matrix;
    const space quarter = {a->rows * a->cols / 4, self->product.domain.team};
    const double *values = a->dense;
    self->out[0] =
        vec_dot_difference(&quarter, values, values + quarter.n, values + 2 * quarter.n) +
        vec_norm1(&quarter, values + 3 * quarter.n);
}

static void symmetric_product(bench *self) {
    product_apply(&self->product, self->x, self->out);
}

static void one_dgemv(bench *self) {
    dgemv(self, CblasNoTrans, self->x, self->out);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

typedef struct contender {
    const char *name;
    void (*run)(bench *);
    double seconds[ROUNDS];
} contender;

/* In turn, so that a change in the machine's load falls on all alike. */
static void race(bench *self, contender *contenders, size_t count) {
    for (size_t round = 0; round < ROUNDS; round++)
        for (size_t i = 0; i < count; i++) {
            /* Lets the other thread pool stop spinning, then wakes this one. */
            nanosleep(&(struct timespec){.tv_nsec = 150000000}, NULL);
            contenders[i].run(self);
            const double began = clock_seconds();
            contenders[i].run(self);
            contenders[i].seconds[round] = clock_seconds() - began;
        }
    for (size_t i = 0; i < count; i++) {
        qsort(contenders[i].seconds, ROUNDS, sizeof(double), ascending);
        printf("\"%s\": %g, ", contenders[i].name, contenders[i].seconds[ROUNDS / 2]);
    }
}

static bool measure(size_t rows, size_t cols, contender *contenders, size_t count, pool *pool,
                    gm_error *error) {
    const team team = {kernels_select(NULL, error), parallel_threads(0)};
    double *values = array_new(rows * cols, sizeof *values);
    if (!values)
        return fail_memory(error);
    vec_random(&(space){rows * cols, team}, values, 1);
    for (size_t i = 0; rows == cols && i < rows; i++)
        for (size_t j = 0; j < i; j++)
            values[j * cols + i] = values[i * cols + j];
    const gm_matrix *a =
        matrix_in_pool(matrix_adopt_dense(rows, cols, values, team.threads, error), pool, error);
    bench self = {.x = pool_doubles(pool, cols),
                  .b = pool_doubles(pool, rows),
                  .residual = pool_doubles(pool, rows),
                  .out = pool_doubles(pool, cols)};
    if (!a || !product_init(&self.product, a, team, pool, error))
        return false;
    vec_random(&self.product.domain, self.x, 2);
    vec_random(&self.product.image, self.b, 3);
    const blas_scope scope = blas_enter_products(a, team.threads);
    race(&self, contenders, count);
    blas_leave(scope);
    pool_free(pool);
    return true;
}

int main(int argc, char **argv) {
    if (argc != 4)
        return 2;
    contender gradient[] = {{"gradient", one_pass_gradient, {0}},
                            {"two_dgemv", two_dgemv, {0}},
                            {"read", read_once, {0}}};
    contender symmetric[] = {{"symmetric", symmetric_product, {0}}, {"dgemv", one_dgemv, {0}}};
    const size_t order = strtoul(argv[3], NULL, 10);
    pool pool = {0};
    gm_error error;
    printf("{");
    if (!measure(strtoul(argv[1], NULL, 10), strtoul(argv[2], NULL, 10), gradient,
                 COUNT_OF(gradient), &pool, &error) ||
        !measure(order, order, symmetric, COUNT_OF(symmetric), &pool, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    printf("\"openblas\": \"%s\"}\n",
           openblas_get_parallel() == OPENBLAS_OPENMP ? "OpenMP" : "pthread");
    return 0;
}
