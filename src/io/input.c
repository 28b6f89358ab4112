#include "io/input.h"

#include "base/scalar.h"
#include "base/text.h"

enum { SNIFFED_BYTES = 1 << 14, UNBACKED_DIMENSION = 10000000, DIMENSION_PER_ENTRY = 100 };

/* In the order in which they are tried. Any text passes for a table. */
static const format *const formats[] = {&format_npy, &format_market, &format_qps, &format_libsvm,
                                        &format_table};

const format *format_at(size_t index) {
    return index < COUNT_OF(formats) ? formats[index] : NULL;
}

bool size_is_backed(size_t rows, size_t cols, size_t entries, gm_error *error) {
    const size_t dimension = size_max(rows, cols);
    return dimension <= UNBACKED_DIMENSION || dimension / DIMENSION_PER_ENTRY <= entries ||
           fail_input(error,
                      "a size of %zu x %zu is implausible for %zu entries; above %d rows or "
                      "columns there must be one entry for every %d",
                      rows, cols, entries, UNBACKED_DIMENSION, DIMENSION_PER_ENTRY);
}

static const format *format_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (text_is(name, formats[i]->name))
            return formats[i];
    return text_is(name, "csv") || text_is(name, "tsv") ? &format_table
           : text_is(name, "mps")                       ? &format_qps
                                                        : NULL;
}

static const format *format_recognised(span start, bool is_binary) {
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i]->is_binary == is_binary && formats[i]->recognises(start))
            return formats[i];
    return NULL;
}

bool dialect_check(const dialect *dialect, gm_error *error) {
    name_list names = {0};
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        name_list_add(&names, formats[i]->name);
    return (format_named(dialect->format) ||
            check_choice("--format", dialect->format, names.text, error)) &&
           check_choice("--delimiter", dialect->delimiter, "comma, semicolon, tab, pipe, blank",
                        error) &&
           check_choice("--decimal", dialect->decimal, "point, comma", error) &&
           check_choice("--header", dialect->header, "yes, no", error);
}

static const format *detect(source *source, const char *named, gm_error *error) {
    const bool is_binary = source->stream.is_binary;
    span start;
    if (!(is_binary ? source_peek_bytes : source_peek)(source, SNIFFED_BYTES, &start, error))
        return NULL;
    if (span_length(start) == 0)
        return null_input(error, "%s:1: the input is empty", source->name);
    const format *found = named ? format_named(named) : format_recognised(start, is_binary);
    const bool is_doubtful =
        !found || (found == &format_table ? !named || is_binary : found->is_binary < is_binary);
    if (is_doubtful && !refuse_foreign_format(start, is_binary, error)) {
        error_locate(error, "%s", source->name);
        return NULL;
    }
    return found;
}

static bool check_used(const dialect *dialect, const format *format, const source *source,
                       gm_error *error) {
    const bool chooses = format->uses & USES_COLUMN_CHOICE,
               lays_out = format->uses & USES_TABLE_LAYOUT;
    const char *ignored = dialect->target && !chooses       ? "--target"
                          : dialect->drop && !chooses       ? "--drop"
                          : dialect->delimiter && !lays_out ? "--delimiter"
                          : dialect->header && !lays_out    ? "--header"
                                                            : NULL;
    return !ignored || fail_input(error, "%s is for tables, and %s is a %s file", ignored,
                                  source->name, format->title);
}

const format *open_problem(const reader *reader, const char *path, source *source,
                           problem_file *file, gm_error *error) {
    const dialect *dialect = &reader->dialect;
    const format *format = source_open(source, path, dialect->encoding, error)
                               ? detect(source, dialect->format, error)
                               : NULL;
    source->watcher = reader->watcher;
    *file = (problem_file){.name = source->name, .format = format ? format->name : NULL};
    return format && check_used(dialect, format, source, error) ? format : NULL;
}

/* The caller frees file->a. */
static bool read_file(const reader *reader, const char *path, purpose purpose, problem_file *file,
                      gm_error *error) {
    source source;
    const format *format = open_problem(reader, path, &source, file, error);
    const bool ok = format && format->read(reader, &source, purpose, file, error);
    source_close(&source);
    if (!ok) {
        gm_matrix_free(file->a);
        file->a = NULL;
    }
    return ok;
}

bool read_problem(const reader *reader, const char *path, purpose purpose, problem_file *file,
                  gm_error *error) {
    return read_file(reader, path, purpose, file, error) &&
           matrix_in_pool(file->a, reader->pool, error);
}

static reader for_other_files(const reader *given) {
    reader other = *given;
    other.dialect = (dialect){given->dialect.encoding, given->dialect.decimal, .format = NULL};
    return other;
}

const gm_matrix *read_matrix(const reader *reader, const char *path, gm_error *error) {
    const struct reader other = for_other_files(reader);
    problem_file file;
    return read_problem(&other, path, FOR_MATRIX, &file, error) ? file.a : NULL;
}

gm_code gm_matrix_read(const char *path, gm_matrix **matrix, gm_error *error) {
    pool scratch = {0};
    problem_file file;
    read_file(&(reader){.pool = &scratch, .threads = parallel_threads(0)}, path,
              FOR_PROBLEM_WITH_RHS, &file, error);
    pool_free(&scratch);
    return (*matrix = file.a) ? GM_OK : error->code;
}

const double *read_vector(const reader *reader, const char *path, vector_shape shape,
                          gm_error *error) {
    const struct reader other = for_other_files(reader);
    source source;
    const format *format = source_open(&source, path, other.dialect.encoding, error)
                               ? detect(&source, NULL, error)
                               : NULL;
    const double *vector = format ? format->read_vector(&other, &source, shape, error) : NULL;
    source_close(&source);
    return vector;
}

bool is_number_list(const char *text) {
    span list = span_of(text);
    return span_number(span_next_item(&list, ','), &(double){0});
}

const double *parse_number_list(const char *text, vector_shape shape, pool *pool, gm_error *error) {
    double *vector = pool_doubles(pool, shape.length);
    if (!pool_ok(pool, error))
        return NULL;
    size_t count = 0;
    for (span list = span_of(text); list.begin; count++) {
        const span item = span_next_item(&list, ',');
        double value;
        if (!span_number(item, &value) || isnan(value) || (isinf(value) && !shape.allow_infinite))
            return null_input(error, "entry %zu of %s, '%s', is not a %snumber", count + 1,
                              shape.role, span_excerpt(item).text,
                              shape.allow_infinite ? "" : "finite ");
        if (count < shape.length)
            vector[count] = value;
    }
    if (count != 1 && count != shape.length)
        return null_input(error, "%s has %zu entries, but needs %zu, or one to repeat", shape.role,
                          count, shape.length);
    for (size_t i = count; i < shape.length; i++)
        vector[i] = vector[0];
    return vector;
}
