#include "io/input.h"

#include "io/number.h"

#include <math.h>
#include <string.h>

static gm_matrix *read_first_matrix(const reader *reader, source *source, const char *path,
                                    market_header *header, gm_error *error) {
    if (!source_open(source, path, error) ||
        !market_read_header(source, header, reader->pool, error))
        return NULL;
    return market_read_matrix(source, header, reader->threads, &reader->notifier, error);
}

static bool read_second_block(const reader *reader, source *source, problem_file *file,
                              gm_error *error) {
    span line;
    if (!source_peek_line(source, &line, error))
        return false;
    if (!line.begin)
        return true;
    file->b = market_read_vector(source, file->a->rows, "the second block (b)", false, reader->pool,
                                 error);
    return file->b && market_expect_end(source, error);
}

bool read_problem(const reader *reader, const char *path, problem_file *file, gm_error *error) {
    source source;
    market_header header = {0};
    gm_matrix *a = read_first_matrix(reader, &source, path, &header, error);
    *file = (problem_file){source.name, matrix_in_pool(a, reader->pool, error), NULL,
                           header.directives};
    const bool ok = file->a && read_second_block(reader, &source, file, error);
    source_close(&source);
    return ok;
}

const gm_matrix *read_matrix(const reader *reader, const char *path, gm_error *error) {
    source source;
    market_header header;
    const gm_matrix *matrix = matrix_in_pool(
        read_first_matrix(reader, &source, path, &header, error), reader->pool, error);
    const bool ok = matrix && market_expect_end(&source, error);
    source_close(&source);
    return ok ? matrix : NULL;
}

gm_code gm_matrix_read(const char *path, gm_matrix **matrix, gm_error *error) {
    pool scratch = {0};
    const reader reader = {.pool = &scratch, .threads = parallel_threads(0)};
    source source;
    market_header header;
    *matrix = read_first_matrix(&reader, &source, path, &header, error);
    source_close(&source);
    pool_free(&scratch);
    return *matrix ? GM_OK : error->code;
}

const double *read_vector(const reader *reader, const char *path, vector_shape shape,
                          gm_error *error) {
    source source;
    const double *vector = NULL;
    if (source_open(&source, path, error))
        vector = market_read_vector(&source, shape.length, shape.role, shape.allow_infinite,
                                    reader->pool, error);
    const bool ok = vector && market_expect_end(&source, error);
    source_close(&source);
    return ok ? vector : NULL;
}

/* Cuts the text before the next comma off the list. */
static span next_item(span *list) {
    const char *comma = memchr(list->begin, ',', span_length(*list));
    const span item = span_trim((span){list->begin, comma ? comma : list->end});
    list->begin = comma ? comma + 1 : NULL;
    return item;
}

static bool scan_item(span item, double *value) {
    return number_scan(item.begin, item.end, value) == item.end;
}

bool is_number_list(const char *text) {
    span list = {text, text + strlen(text)};
    double value;
    return scan_item(next_item(&list), &value);
}

const double *parse_number_list(const char *text, vector_shape shape, pool *pool, gm_error *error) {
    double *vector = pool_doubles(pool, shape.length);
    if (!pool_ok(pool, error))
        return NULL;
    size_t count = 0;
    for (span list = {text, text + strlen(text)}; list.begin; count++) {
        const span item = next_item(&list);
        double value;
        if (!scan_item(item, &value) || isnan(value) || (isinf(value) && !shape.allow_infinite))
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
