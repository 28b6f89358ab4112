/* The picture of a fit: the data as dots and the fit over them, or an image before and after. */
#include "cli/print/picture.h"
#include "fit/goodness.h"
#include "problem/terms.h"

/* Then x is itself a series, which is drawn as it is. */
static bool is_series(const problem_spec *problem) {
    return problem_loss(problem) == LOSS_NONE ||
           (problem->a->rows == problem->a->cols && problem->a->cols > 1);
}

/* The one that --x names, or the only one; else the count of them. */
static bool choose_column(const request *request, size_t *column, gm_error *error) {
    const char *name = option_text(request->options, OPT_PLOT_X), *const *names =
                                                                      request->file.names;
    const size_t n = request->problem.a->cols;
    name_list choices = {0};
    *column = n == 1 && !is_series(&request->problem) ? 0 : n;
    for (size_t j = 0; name && names && j < n; j++) {
        *column = text_is(name, names[j]) ? j : *column;
        name_list_add(&choices, span_excerpt(span_of(names[j])).text);
    }
    if (!name || (*column < n && names && text_is(name, names[*column])))
        return true;
    return names ? check_choice("--x", name, choices.text, error)
                 : fail_input(error, "--x names a column of the table to draw the fit against, and "
                                     "this file names none");
}

/* A line through the fitted values must mean something: they are a function of the abscissa alone,
 * or x is a series whose neighbours are tied. */
static bool fit_is_a_line(const problem_spec *problem) {
    return problem->a->cols == 1 ||
           (is_series(problem) &&
            (!problem->a->is_identity || problem->monotone || problem->tv + problem->tikhonov > 0));
}

static void add_curve(picture *self, const request *request, const char *label,
                      const double *values, bool is_data) {
    picture_begin_run(self, label);
    for (size_t k = 0; k < request->problem.a->rows && !self->failure.code; k++) {
        self->figure.current->is_data = is_data;
        self->figure.current->is_scattered = is_data || !fit_is_a_line(&request->problem);
        figure_add_row(&self->figure, self->abscissas[k].value, values + self->abscissas[k].index,
                       NAN, &self->failure);
    }
}

static bool begin_series(picture *self, const request *request, const double *data,
                         gm_error *error) {
    const gm_matrix *a = request->problem.a;
    figure *figure = &self->figure;
    size_t column;
    ranked *abscissas = pool_room(&figure->pool, a->rows, sizeof *abscissas);
    double *unit = pool_doubles(&figure->pool, a->cols);
    if (!pool_ok(&figure->pool, error) || !choose_column(request, &column, error))
        return false;
    if (column < a->cols)
        unit[column] = 1;
    const double *values =
        column < a->cols ? fit_values(a, unit, 0, request->settings.threads, &figure->pool, error)
                         : NULL;
    if (column < a->cols && !values)
        return false;
    for (size_t i = 0; i < a->rows; i++)
        abscissas[i] = (ranked){values ? values[i] : (double)file_row_number(&request->file, i), i};
    sort_ranked(abscissas, a->rows);
    self->abscissas = abscissas;
    figure->x_name = !values               ? (is_series(&request->problem) ? "entry" : "row")
                     : request->file.names ? request->file.names[column]
                                           : "column 1";
    figure->log = figure->log ? figure->log : "none";
    figure->y_names[figure->y_count++] = request->file.b_name ? request->file.b_name : "value";
    if (data)
        add_curve(self, request, data == request->problem.b ? "data" : "prior", data, true);
    return true;
}

bool picture_begin_fit(picture *self, const request *request, gm_error *error) {
    const problem_spec *problem = &request->problem;
    const double *data = problem_loss(problem) == LOSS_NONE ? problem->prior : problem->b;
    const bool is_image = problem->shape.rows > 1 && problem->shape.cols > 1;
    if (request->rhs_columns.count)
        return fail_input(error, "--picture fit is for one right-hand side, and there are %zu",
                          request->rhs_columns.count);
    for (option_id id = is_image ? OPT_PLOT_X : OPT_PLOT_Y; id <= (is_image ? OPT_LOG : OPT_PLOT_Y);
         id++)
        if (option_text(request->options, id))
            return fail_input(error, "%s would be ignored by --picture fit", option_table[id].flag);
    if (!is_image)
        return begin_series(self, request, data, error);
    self->images = (gallery){problem->shape, self->figure.title, .count = 0};
    if (data && is_series(problem))
        gallery_add(&self->images, "before", data);
    return true;
}

void picture_add_fit(picture *self, const request *request, const char *label, const double *x) {
    const problem_spec *problem = &request->problem;
    const gm_matrix *a = problem->a;
    if (self->images.shape.rows) {
        gallery_add(&self->images, label ? label : self->images.count ? "after" : "x", x);
        return;
    }
    const bool is_fit = problem_loss(problem) != LOSS_NONE;
    const double *fitted =
        is_fit ? fit_values(a, x, problem->intercept ? x[a->cols] : 0, request->settings.threads,
                            &self->figure.pool, &self->failure)
               : x;
    if (fitted)
        add_curve(self, request, label ? label : is_fit ? "fit" : "x", fitted, false);
    if (!label && is_fit && is_series(problem) && !a->is_identity &&
        (problem_couples(problem) || problem->tikhonov > 0))
        add_curve(self, request, "x", x, false);
}
