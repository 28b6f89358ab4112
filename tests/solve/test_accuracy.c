/* NIST's regressions, against the exact solution of the data as rounded to doubles. */
#include "support/check.h"
#include "support/history.h"
#include "support/shell.h"

enum { FIRST_DATA_LINE = 61, MOST_POINTS = 100, MOST_TERMS = 11 };

typedef struct regression {
    size_t rows, cols;
    double a[MOST_POINTS * MOST_TERMS], b[MOST_POINTS];
} regression;

typedef struct dataset {
    const char *name;
    size_t cols;
    bool has_intercept, is_polynomial;
} dataset;

static void read_regression(dataset set, regression *out) {
    char line[4096];
    snprintf(line, sizeof line, "%s/nist/%s.dat", corpus_or_skip(), set.name);
    FILE *file = fopen(line, "r");
    check(file, "%s", line);
    *out = (regression){.cols = set.cols};
    for (int number = 1; fgets(line, sizeof line, file); number++) {
        char *at;
        const double y = strtod(line, &at);
        if (number < FIRST_DATA_LINE || at == line)
            continue;
        double *row = out->a + out->rows * set.cols;
        out->b[out->rows++] = y;
        row[0] = 1;
        for (size_t j = set.has_intercept; j < set.cols; j++)
            row[j] = set.is_polynomial && j > 1 ? row[j - 1] * row[1] : strtod(at, &at);
    }
    fclose(file);
}

#ifdef __SIZEOF_FLOAT128__
typedef __float128 quad;
#else
typedef long double quad;
#endif

/* Gram-Schmidt on [A b] in quadruple precision. It loses digits as the condition number, not its
 * square, which leaves more than twenty on every set. */
static void solve_exactly(const regression *data, quad *x) {
    const size_t m = data->rows, n = data->cols;
    quad column[MOST_TERMS + 1][MOST_POINTS], r[MOST_TERMS][MOST_TERMS + 1];
    for (size_t j = 0; j <= n; j++)
        for (size_t i = 0; i < m; i++)
            column[j][i] = j < n ? data->a[i * n + j] : data->b[i];
    for (size_t k = 0; k < n; k++)
        for (size_t j = k + 1; j <= n; j++) {
            quad along = 0, length2 = 0;
            for (size_t i = 0; i < m; i++) {
                along += column[k][i] * column[j][i];
                length2 += column[k][i] * column[k][i];
            }
            r[k][j] = along / length2;
            for (size_t i = 0; i < m; i++)
                column[j][i] -= r[k][j] * column[k][i];
        }
    for (size_t k = n; k-- > 0;) {
        x[k] = r[k][n];
        for (size_t j = k + 1; j < n; j++)
            x[k] -= r[k][j] * x[j];
    }
}

TEST(every_coefficient_has_twelve_digits) {
    const dataset sets[] = {{"Norris", 2, true, true},   {"NoInt1", 1, false, false},
                            {"NoInt2", 1, false, false}, {"Longley", 7, true, false},
                            {"Wampler1", 6, true, true}, {"Wampler2", 6, true, true},
                            {"Wampler4", 6, true, true}, {"Filip", 11, true, true}};
    for (size_t s = 0; s < COUNT_OF(sets); s++) {
        regression data;
        quad exact[MOST_TERMS];
        read_regression(sets[s], &data);
        solve_exactly(&data, exact);
        const gm_problem problem = dense_problem(GM_LSQ, data.rows, data.cols, data.a, data.b);
        const history *run = record(&problem, gm_settings_defaults());
        assert_status(run, GM_OPTIMAL);
        double worst = 0;
        for (size_t j = 0; j < data.cols; j++) {
            const double miss = fabs((double)(run->solution[j] / exact[j] - 1));
            check(miss <= 1e-12, "%s, coefficient %zu: off by %g", sets[s].name, j, miss);
            worst = fmax(worst, miss);
        }
        print_message("%s: relative error %.1e\n", sets[s].name, worst);
    }
}

RUN_TESTS(CASE(every_coefficient_has_twelve_digits))
