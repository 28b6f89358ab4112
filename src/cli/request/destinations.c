#include "cli/request/destinations.h"

#include "base/text.h"
#include "cli/print/console.h"
#include "io/output/output.h"

static const option_id outputs[] = {OPT_OUTPUT,    OPT_SUMMARY,    OPT_TRACE,       OPT_PLOT,
                                    OPT_DUALS,     OPT_CHECKPOINT, OPT_CERTIFICATE, OPT_REPORT,
                                    OPT_RESIDUALS, OPT_CV_TABLE,   OPT_COVARIANCE};

static const char *path_given(const options *options, option_id id) {
    const char *path = option_text(options, id);
    return id == OPT_TRACE && text_is(path, "none") ? NULL : path;
}

static bool holds_x(option_id id) {
    return id == OPT_OUTPUT || id == OPT_CHECKPOINT;
}

static bool check_apart(const options *options, option_id first, option_id second,
                        gm_error *error) {
    const char *one = path_given(options, first), *other = path_given(options, second);
    const bool collide =
        one && other && !(holds_x(first) && holds_x(second)) &&
        ((path_is_stdout(one) && path_is_stdout(other)) || paths_are_same_file(one, other));
    return !collide ||
           fail_input(error, "%s and %s would both write to %s", option_table[first].flag,
                      option_table[second].flag, text_is(one, "-") ? "standard output" : one);
}

static void point_out_market(option_id id, const char *path) {
    static const char *const others[] = {".json", ".tsv", ".tab",  ".xlsx", ".xls", ".parquet",
                                         ".npz",  ".mat", ".h5",   ".pkl",  ".rds", ".gz",
                                         ".svg",  ".xml", ".yaml", ".yml"};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if ((holds_x(id) || id == OPT_DUALS || id == OPT_CERTIFICATE) &&
            text_ends_with(path, others[i]))
            console_say("gmsolve: %s will hold Matrix Market, despite its name; a name that ends "
                        "in .csv or .npy gets that format",
                        path);
}

bool destinations_choose(destinations *to, const options *options, option_id usual,
                         gm_error *error) {
    bool stdout_is_taken = false;
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        const char *path = path_given(options, outputs[i]);
        for (size_t j = 0; j < i; j++)
            if (!check_apart(options, outputs[j], outputs[i], error))
                return false;
        if (path && !output_check(path, error))
            return false;
        if (path)
            point_out_market(outputs[i], path);
        stdout_is_taken |= path && path_is_stdout(path);
    }
    *to = (destinations){path_given(options, OPT_OUTPUT),      path_given(options, OPT_SUMMARY),
                         path_given(options, OPT_TRACE),       path_given(options, OPT_PLOT),
                         path_given(options, OPT_DUALS),       path_given(options, OPT_CHECKPOINT),
                         path_given(options, OPT_CERTIFICATE), path_given(options, OPT_REPORT),
                         path_given(options, OPT_RESIDUALS),   path_given(options, OPT_CV_TABLE),
                         path_given(options, OPT_COVARIANCE)};
    if (!option_text(options, usual) && !stdout_is_taken)
        *(usual == OPT_TRACE ? &to->trace : &to->summary) = "-";
    return true;
}

static bool check_spared(const options *options, option_id output, const char *input,
                         gm_error *error) {
    const char *path = path_given(options, output);
    return !path || !input || !paths_are_same_file(path, input) ||
           fail_input(error, "%s %s would overwrite an input", option_table[output].flag, path);
}

bool destinations_spare(const options *options, const char *input, gm_error *error) {
    for (size_t i = 0; i < COUNT_OF(outputs); i++)
        if (!check_spared(options, outputs[i], input, error))
            return false;
    return true;
}

bool destinations_spare_inputs(const request *request, gm_error *error) {
    const options *options = request->options;
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        for (option_id input = 0; input < OPTION_COUNT; input++)
            if (!(holds_x(outputs[i]) && input == OPT_X0) &&
                !check_spared(options, outputs[i], request->paths[input], error))
                return false;
    }
    return destinations_spare(options, options->problem, error);
}

bool destinations_check_images(const destinations *to, bool is_one_image, gm_error *error) {
    const char *paths[] = {is_one_image ? NULL : to->solution, to->checkpoint, to->duals,
                           to->certificate};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        if (paths[i] && text_ends_with(paths[i], ".pgm"))
            return fail_input(error,
                              "%s: a PGM holds the x of one solve, by -o, and needs a --shape; "
                              ".npy holds anything",
                              paths[i]);
    return true;
}
