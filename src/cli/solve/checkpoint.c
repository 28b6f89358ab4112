#include "cli/solve/checkpoint.h"

#include "cli/print/console.h"
#include "io/output/solution.h"

bool checkpoint_begin(checkpoint *self, const request *request, const char *path, gm_error *error) {
    const options *options = request->options;
    *self = (checkpoint){request, path, option_number(options, OPT_CHECKPOINT_EVERY), 0, false};
    if (option_text(options, OPT_CHECKPOINT_EVERY) && !option_text(options, OPT_CHECKPOINT))
        return fail_input(error, "--checkpoint-every would be ignored without --checkpoint");
    if (option_text(options, OPT_CHECKPOINT) &&
        path_is_stdout(option_text(options, OPT_CHECKPOINT)))
        return fail_input(error, "--checkpoint is replaced again and again, so it needs a file");
    return true;
}

void checkpoint_offer(checkpoint *self, const gm_iterate *row) {
    if (!self->path || row->last || row->time - self->saved_at < self->interval)
        return;
    gm_error error;
    self->saved_at = row->time;
    if (solution_write(
            self->path,
            (solutions){row->best_x, self->request->variables, 1, self->request->names, NULL},
            &error))
        return;
    error_locate(&error, "warning");
    if (!self->has_failed)
        console_error(error.message);
    self->has_failed = true;
}
