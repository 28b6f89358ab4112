#include "cli/print/console.h"
#include "cli/solve/answer.h"
#include "fit/student.h"
#include "io/output/csv.h"
#include "problem/terms.h"

const char *answer_lacks_errors(const answer *self) {
    const problem_spec *problem = &self->request->problem;
    if (problem_loss(problem) != LOSS_SQUARES || fit_is_penalised(problem) ||
        !text_is(self->result->constraint, "none"))
        return "they hold only for least squares with no set and no penalty";
    if (self->result->status != GM_OPTIMAL)
        return "the solve did not finish";
    if (!self->statistics.unit_errors)
        return self->request->cluster->ranks ? "they need all of A in one process"
                                             : "there are too many columns";
    return self->statistics.freedom > 0 ? NULL : "no degree of freedom is left";
}

static bool write_report(const answer *self, const char *path, gm_error *error) {
    const char *obstacle = answer_lacks_errors(self);
    const problem_file *file = &self->request->file;
    output output;
    if (!output_open(&output, path, error))
        return false;
    output_print(&output, "name,value,std_error,t,p,base_level\n");
    for (size_t j = 0; j < self->request->variables; j++) {
        const double value = self->x[j] + 0.0,
                     std_error = obstacle ? NAN : self->statistics.errors[j], t = value / std_error,
                     numbers[] = {value, std_error, t,
                                  student_p_value(t, self->statistics.t_freedom)};
        csv_write_text(&output, answer_name(self, j, (char[32]){0}));
        for (size_t k = 0; k < COUNT_OF(numbers); k++) {
            output_print(&output, ",");
            csv_write_number(&output, numbers[k]);
        }
        output_print(&output, ",");
        csv_write_text(&output, file->bases && j < file->a->cols ? file->bases[j] : "");
        output_print(&output, "\n");
    }
    if (obstacle)
        console_say("gmsolve: the report has no standard errors: %s", obstacle);
    return output_commit(&output, error);
}

static bool write_covariance(const answer *self, const char *path, gm_error *error) {
    const char *obstacle = answer_lacks_errors(self);
    const size_t count = self->request->variables;
    output output;
    if (obstacle)
        return fail_input(error, "%s is not written, as there are no standard errors: %s", path,
                          obstacle);
    if (!output_open(&output, path, error))
        return false;
    output_print(&output, "name");
    for (size_t j = 0; j < count; j++) {
        output_print(&output, ",");
        csv_write_text(&output, answer_name(self, j, (char[32]){0}));
    }
    output_print(&output, "\n");
    for (size_t j = 0; j < count; j++) {
        csv_write_text(&output, answer_name(self, j, (char[32]){0}));
        csv_end_row(&output, self->statistics.covariance + j * count, count);
    }
    return output_commit(&output, error);
}

static bool write_residuals(const answer *self, const char *path, gm_error *error) {
    const request *request = self->request;
    const double *b = request->problem.b;
    output output;
    if (!output_open(&output, path, error))
        return false;
    output_print(&output, "row,observed,fitted,residual\n");
    for (size_t i = 0; i < request->problem.a->rows; i++) {
        output_print(&output, "%zu", file_row_number(&request->file, i));
        csv_end_row(&output, (double[]){b[i], self->fitted[i], b[i] - self->fitted[i]}, 3);
    }
    return output_commit(&output, error);
}

bool answer_write(const answer *self, const destinations *to, gm_error *error) {
    bool ok = !self->x || !to->report || write_report(self, to->report, error);
    ok &= !self->x || !to->covariance || write_covariance(self, to->covariance, error);
    ok &= !self->x || !to->residuals || write_residuals(self, to->residuals, error);
    return ok;
}
