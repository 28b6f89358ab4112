/* Non-negative least squares through the library.
 *
 *     cc fit.c $(pkg-config --cflags --libs gmsolve) */
#include <gmsolve.h>
#include <stdio.h>

int main(void) {
    const double a[] = {1, 0, 1, 1, 1, 2}, b[] = {4, 2, 0};
    double x[2];
    gm_matrix *matrix;
    gm_result result;
    gm_error error;
    if (gm_matrix_from_dense(3, 2, a, &matrix, &error) != GM_OK)
        return puts(error.message), 1;
    gm_problem problem = gm_problem_defaults(GM_LSQ, matrix, b);
    problem.constraint.name = "nonneg";
    const gm_code code = gm_solve(&problem, NULL, x, &result, &error);
    gm_matrix_free(matrix);
    if (code != GM_OK)
        return puts(error.message), 1;
    printf("%s: x = (%g, %g)\n", gm_status_name(result.status), x[0], x[1]);
}
