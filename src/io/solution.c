#include "io/solution.h"

#include "base/text.h"
#include "io/csv.h"
#include "io/number.h"

#include <string.h>

static void write_line(output *output, double value) {
    char text[NUMBER_SIZE];
    const size_t length = number_format(value + 0.0, text); /* -0 becomes 0 */
    text[length] = '\n';
    output_write(output, text, length + 1);
}

static void write_market(output *output, const double *x, size_t n) {
    output_print(output, "%%%%MatrixMarket matrix array real general\n%zu 1\n", n);
    for (size_t i = 0; i < n; i++)
        write_line(output, x[i]);
}

static void write_csv(output *output, const double *x, size_t n, const char *const *names) {
    output_print(output, "name,value\n");
    for (size_t i = 0; i < n; i++) {
        if (names && names[i] && names[i][0])
            csv_write_text(output, names[i]);
        else
            output_print(output, "x%zu", i + 1);
        output_print(output, ",");
        write_line(output, x[i]);
    }
}

/* Format 1.0: ten bytes of magic and length, then a header padded to a multiple of 64. */
static void write_npy(output *output, const double *x, size_t n) {
    enum { HEADER = 128 - 10 };
    char header[HEADER];
    snprintf(header, sizeof header, "{'descr': '%cf8', 'fortran_order': False, 'shape': (%zu,), }",
             __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>', n);
    output_print(output, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER, 0, HEADER - 1, header);
    output_write(output, x, n * sizeof *x);
}

bool solution_write(const char *path, const double *x, size_t n, const char *const *names,
                    gm_error *error) {
    output output;
    if (!output_open(&output, path, error))
        return false;
    if (text_ends_with(path, ".csv"))
        write_csv(&output, x, n, names);
    else if (text_ends_with(path, ".npy"))
        write_npy(&output, x, n);
    else
        write_market(&output, x, n);
    return output_commit(&output, error);
}
