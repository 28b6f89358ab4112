#include "base/scalar.h"
#include "cli/print/console.h"
#include "cli/sweep/sweep.h"

enum { GAP = 2, OUTCOME_WIDTH = 50, NARROWEST = 5 };

typedef struct cell_text {
    char text[320];
} cell_text;

static cell_text text_of(const variation *varied, size_t index) {
    cell_text cell = {""};
    variation_describe(varied, index, cell.text, sizeof cell.text);
    for (char *at = cell.text; *at; at++)
        *at = (char)((unsigned char)*at < ' ' ? '?' : *at);
    return cell;
}

void sweep_table_begin(sweep *self) {
    const variations *all = &self->variations;
    int used = OUTCOME_WIDTH;
    for (size_t k = 0; k < all->count; k++) {
        size_t width = strlen(all->of[k].name);
        for (size_t i = 0; i < all->of[k].count; i++)
            width = size_max(width, strlen(text_of(&all->of[k], i).text));
        used += (self->widths[k] = (int)width) + GAP;
    }
    for (const int room = console_width(self->table.stream); used > room; used--) {
        int *widest = self->widths;
        for (size_t k = 0; k < all->count; k++)
            widest = self->widths[k] > *widest ? self->widths + k : widest;
        *widest -= *widest > NARROWEST;
    }
    for (size_t k = 0; k < all->count; k++)
        output_print(&self->table, "%-*.*s", self->widths[k] + GAP, self->widths[k],
                     all->of[k].name);
    output_print(&self->table, "%-15s %6s %18s %8s\n", "status", "iter", "objective", "seconds");
}

/* A number gives up digits, and a name or a path its start. */
static void write_value(sweep *self, cell_text shown, int width) {
    double number;
    const bool is_number = span_number(span_of(shown.text), &number);
    for (int digits = 9; is_number && (int)strlen(shown.text) > width && digits > 0; digits--)
        snprintf(shown.text, sizeof shown.text, "%.*g", digits, number);
    const char *rest = shown.text + (int)fmax(0, (int)strlen(shown.text) - width);
    const bool is_cut = rest > shown.text;
    for (rest += is_cut; (*rest & 0xc0) == 0x80;)
        rest++;
    output_print(&self->table, "%s%-*s", is_cut ? "~" : "", width + GAP - is_cut, rest);
}

void sweep_table_add(sweep *self, const sweep_run *run) {
    const logged_run *logged = &run->logged;
    const solve_result *result = &logged->result;
    for (size_t k = 0; k < self->variations.count; k++)
        write_value(
            self,
            text_of(&self->variations.of[k], variation_index(&self->variations, k, logged->index)),
            self->widths[k]);
    if (logged->failure.code)
        output_print(&self->table, "%s\n",
                     logged->failure.code == GM_ERROR_INPUT ? "refused" : "failed");
    else if (isfinite(result->objective))
        output_print(&self->table, "%-15s %6zu %18.11g %8.3f\n", gm_status_name(result->status),
                     result->iterations, result->objective, result->solve_time);
    else
        output_print(&self->table, "%-15s %6zu %18s %8.3f\n", gm_status_name(result->status),
                     result->iterations, "-", result->solve_time);
    output_flush(&self->table);
    if (logged->failure.code)
        console_notice(NULL, logged->failure.message);
}
