#include "transform/program.h"

#include <string.h>

enum { STRIPE = 256, GRAIN = 1 << 15, LONG_ROW = 12 };

program program_new(size_t n, size_t size, size_t entries, pool *pool) {
    return (program){n,
                     size,
                     {pool_array(pool, size + 1, sizeof(size_t)),
                      pool_room(pool, entries, sizeof(int32_t)),
                      pool_room(pool, entries, sizeof(double))},
                     pool_doubles(pool, n),
                     pool_doubles(pool, n),
                     pool_doubles(pool, size),
                     pool_doubles(pool, size),
                     pool_doubles(pool, size),
                     pool_doubles(pool, size),
                     1};
}

typedef struct evaluation {
    const program *program;
    const kernels *kernels;
    const double *x, *y;
    twofold *value;
    double *work; /* zeros, and then each part's sums */
    int parts;
    bool is_precise;
    double *gradient;
} evaluation;

static twofold_vector sums_of(const evaluation *job, int part) {
    double *high = job->work + (1 + 2 * (size_t)part) * job->program->n;
    return (twofold_vector){high, high + job->program->n};
}

static void add_precisely(const evaluation *job, size_t k, twofold_vector sums) {
    const program *program = job->program;
    const size_t n = program->n;
    const matrix_row row = program_row(program, k);
    const double weight = k < n ? job->x[k] : job->y[k];
    twofold sum = twofold_of(k < n ? program->q[k] : 0);
    if (row.count > 0)
        sum = job->kernels->twofold_dot(&row, (twofold_vector){(double *)job->x, job->work}, sum);
    if (k < n) {
        twofold_add_product(&sum.high, &sum.low, program->p_diagonal[k], twofold_of(weight));
        twofold_put(sums, k, sum);
    }
    job->value[k] = k < n ? twofold_of(weight) : sum;
    if (row.count > 0 && weight != 0)
        job->kernels->twofold_add(&row, twofold_of(weight), sums);
}

static void add_in_doubles(const evaluation *job, size_t k, double *restrict sums) {
    const program *program = job->program;
    const size_t n = program->n;
    const matrix_row row = program_row(program, k);
    const double weight = k < n ? job->x[k] : job->y[k];
    double sum = 0;
    if (row.count >= LONG_ROW || !row.col) {
        sum = job->kernels->row_dot(&row, job->x);
        job->kernels->row_add(&row, weight, sums);
    } else {
        for (size_t t = 0; t < row.count; t++) {
            sum += row.value[t] * job->x[row.col[t]];
            sums[row.col[t]] += row.value[t] * weight;
        }
    }
    if (k < n)
        sums[k] = sum + program->q[k] + program->p_diagonal[k] * weight;
    job->value[k] = twofold_of(k < n ? weight : sum);
}

static void evaluate_rows(void *job_of, int part) {
    const evaluation job = *(evaluation *)job_of;
    const size_t n = job.program->n, size = job.program->size;
    const twofold_vector sums = sums_of(&job, part);
    memset(sums.high, 0, (1 + job.is_precise) * n * sizeof *sums.high);
    for (size_t top = (size_t)part * STRIPE; top < size; top += (size_t)job.parts * STRIPE)
        for (size_t k = top; k < top + STRIPE && k < size; k++)
            if (job.is_precise)
                add_precisely(&job, k, sums);
            else
                add_in_doubles(&job, k, sums.high);
}

static void add_up_parts(void *job_of, int share_of) {
    const evaluation job = *(evaluation *)job_of;
    const range share = parallel_share(job.program->n, share_of, job.parts);
    for (size_t j = share.begin; j < share.end; j++) {
        twofold sum = {0};
        for (int part = 0; part < job.parts; part++) {
            const twofold_vector own = sums_of(&job, part);
            const twofold next = twofold_sum(sum.high, own.high[j]);
            sum = (twofold){next.high, sum.low + next.low + (job.is_precise ? own.low[j] : 0)};
        }
        job.gradient[j] = sum.high + sum.low;
    }
}

void program_evaluate(const program *program, const team *team, const double *x, const double *y,
                      bool is_precise, double *gradient, twofold *value, double *work) {
    evaluation job = {program,
                      team->kernels,
                      x,
                      y,
                      value,
                      memset(work, 0, is_precise * program->n * sizeof *work),
                      parallel_parts(team->threads, program->kkt.start[program->size], GRAIN),
                      is_precise,
                      gradient};
    parallel_run(job.parts, evaluate_rows, &job);
    parallel_run(job.parts, add_up_parts, &job);
}
