/* Finds a table's delimiter, titles, header and index column. */
#include "base/scalar.h"
#include "base/text.h"
#include "io/table.h"

enum {
    SAMPLED_RECORDS = 200,
    FEWEST_RECORDS = 20,
    FIRST_SAMPLE = 1 << 16,
    LARGEST_SAMPLE = 1 << 24
};

typedef struct sampled {
    span text;   /* from its start to the end of the sample */
    size_t line; /* from 0 */
    size_t cells, numbers, words, digits;
    bool is_comment;
} sampled;

typedef struct sample {
    char delimiter;
    sampled records[SAMPLED_RECORDS];
    size_t count;
    size_t width, digits; /* of the records that hold the most digits */
} sample;

static bool is_number(span text) {
    return !cell_is_missing(text) && cell_number(text, 0, &(numeral){0});
}

static record describe(sampled *found, char delimiter) {
    record record = record_at(found->text, delimiter);
    for (cell cell; record_next_cell(&record, &cell); found->cells++) {
        const bool numeric = is_number(cell.text);
        found->numbers += numeric;
        found->words += !numeric && !cell_is_missing(cell.text);
        for (const char *at = cell.text.begin; numeric && at < cell.text.end; at++)
            found->digits += is_digit(*at);
    }
    return record;
}

static void find_width(sample *sample) {
    for (const sampled *one = sample->records; one < sample->records + sample->count; one++) {
        size_t digits = 0;
        for (const sampled *other = one; other < sample->records + sample->count; other++)
            digits += other->cells == one->cells && !other->is_comment ? other->digits : 0;
        if (digits > sample->digits || (sample->digits == 0 && one->cells > sample->width)) {
            sample->digits = digits;
            sample->width = one->cells;
        }
    }
}

static void take_sample(sample *sample, span text, char delimiter) {
    sample->delimiter = delimiter;
    sample->count = sample->width = sample->digits = 0;
    for (size_t line = 0; text.begin < text.end && sample->count < SAMPLED_RECORDS;) {
        const span first = {text.begin, (char *)memchr(text.begin, '\n', span_length(text)) + 1};
        sampled found = {text, line, .is_comment = line_is_comment(span_trim(first))};
        if (found.is_comment)
            found.text = (span){span_trim(first).begin + 1, first.end};
        const record record = describe(&found, delimiter);
        const bool is_one_line = found.is_comment || record.has_open_quote;
        /* A run of comments ahead of the data matters only by its last line. */
        if (found.is_comment && sample->count && sample->records[sample->count - 1].is_comment)
            sample->count--;
        if (found.numbers + found.words > 0 || record.has_open_quote ||
            span_length(span_trim(first)) > found.cells + 2)
            sample->records[sample->count++] = found;
        text.begin = is_one_line ? first.end : record.rest.begin;
        line += is_one_line ? 1 : record.lines;
    }
    find_width(sample);
}

static char delimiter_named(const char *name) {
    return (char)(!name            ? 0
                  : name[0] == 'c' ? ','
                  : name[0] == 's' ? ';'
                  : name[0] == 't' ? '\t'
                  : name[0] == 'p' ? '|'
                                   : DELIMITER_BLANKS);
}

/* The right delimiter leaves the most digits in cells that are numbers, in rows of one width. */
static void choose_delimiter(sample *best, span text, const dialect *dialect, char given) {
    const char *candidates = text_is(dialect->decimal, "comma") ? "\t;| ," : "\t;|, ";
    const bool splits_at_commas = !text_is(dialect->decimal, "comma");
    take_sample(best, text, (char)(given ? given : candidates[0]));
    for (sample other; !given && *++candidates;) {
        take_sample(&other, text, *candidates);
        const bool splits =
            best->width <= 1 && other.width > 1 && (splits_at_commas || *candidates != ',');
        if (other.digits > best->digits || (other.digits == best->digits && splits))
            *best = other;
    }
}

typedef struct finder {
    const reader *reader;
    source *source;
    sample sample;
    table_layout *layout;
    const sampled *header, *first_row;
} finder;

static const sampled *sample_end(const finder *self) {
    return self->sample.records + self->sample.count;
}

static bool is_full_row(const finder *self, const sampled *record) {
    return record->cells == self->sample.width && !record->is_comment && record->numbers > 0;
}

/* By the rows after the first, which might be a header. */
static void classify_columns(const finder *self, long *votes) {
    table_layout *layout = self->layout;
    size_t rows = 0;
    for (size_t j = 0; j < layout->width; j++)
        layout->use[j] = CELL_EMPTY;
    for (const sampled *row = sample_end(self); row-- > self->sample.records;) {
        record record = record_at(row->text, layout->delimiter);
        cell cell;
        rows += is_full_row(self, row);
        for (size_t j = 0; is_full_row(self, row) && record_next_cell(&record, &cell); j++) {
            /* A tie goes to the later row. */
            votes[j] += cell_is_missing(cell.text)
                            ? 0
                            : (is_number(cell.text) ? 1 : -1) * (rows == 1 ? 3 : 2);
            layout->use[j] = span_length(cell.text) ? CELL_DATA : layout->use[j];
        }
    }
    for (size_t j = 0; j < layout->width; j++)
        layout->is_text[j] = votes[j] < 0;
}

typedef enum look { LOOKS_LIKE_TITLE, LOOKS_LIKE_HEADER, LOOKS_LIKE_DATA, LOOKS_MIXED } look;

/* pandas names columns 0, 1, 2, ... Returns how many the record names so, after `skipped` cells. */
static size_t counts_from_zero(const finder *self, const sampled *row, size_t skipped) {
    record record = record_at(row->text, self->layout->delimiter);
    size_t j = 0;
    for (cell cell; record_next_cell(&record, &cell); j++) {
        char expected[24] = "";
        if (j >= skipped)
            text_append(expected, sizeof expected, "%zu", j - skipped);
        if (!span_is(cell.text, expected))
            return 0;
    }
    return j - skipped;
}

/* R leaves the row names out of the header. They are quoted, words, or 1, 2, 3, ... */
static bool rows_have_names(const finder *self, const sampled *header) {
    double expected = 1, value;
    size_t rows = 0;
    for (const sampled *row = header + 1; row < sample_end(self) && is_full_row(self, row);
         row++, rows++) {
        record record = record_at(row->text, self->layout->delimiter);
        cell first, second;
        if (!record_next_cell(&record, &first) || !record_next_cell(&record, &second))
            return false;
        const bool counts = span_number(first.text, &value) && value == expected++ &&
                            self->layout->delimiter != ',';
        if (!counts && !(first.is_quoted && !second.is_quoted) && !self->layout->is_text[0])
            return false;
    }
    return rows > 1 || (rows == 1 && header->text.begin[0] == '"');
}

static look look_of(const finder *self, const sampled *row) {
    const table_layout *layout = self->layout;
    size_t numbers = 0, words = 0, j = 0, used = layout->width;
    while (used > 1 && layout->use[used - 1] == CELL_EMPTY)
        used--;
    if (row->cells < used || row->cells > layout->width) {
        if (row->cells + 1 == layout->width && row->numbers == 0 && rows_have_names(self, row))
            return LOOKS_LIKE_HEADER;
        return row->words > 0 || row->is_comment ? LOOKS_LIKE_TITLE : LOOKS_LIKE_DATA;
    }
    record record = record_at(row->text, layout->delimiter);
    for (cell cell; record_next_cell(&record, &cell); j++) {
        numbers += !layout->is_text[j] && is_number(cell.text);
        words += !layout->is_text[j] && !is_number(cell.text) && !cell_is_missing(cell.text);
    }
    if (row->is_comment && !(layout->is_text[0] && numbers > 0 && words == 0))
        return row->numbers == 0 && row->words >= used - 1 ? LOOKS_LIKE_HEADER : LOOKS_LIKE_TITLE;
    if (numbers == 0)
        return words > 0 || self->sample.digits == 0 ? LOOKS_LIKE_HEADER
               : row->words > 0                      ? LOOKS_LIKE_TITLE
                                                     : LOOKS_LIKE_DATA;
    return words > 0                            ? LOOKS_MIXED
           : counts_from_zero(self, row, 1) > 0 ? LOOKS_LIKE_HEADER
                                                : LOOKS_LIKE_DATA;
}

/* The fullest; of equals the first, since units may follow. Between blanks a title has as many
 * words by chance, so there the last. */
static bool is_better_header(const finder *self, const sampled *row) {
    const sampled *best = self->header;
    if (!best || best->is_comment || row->is_comment)
        return !best || best->is_comment;
    const size_t filled = row->words + row->numbers, most = best->words + best->numbers;
    return filled > most ||
           (filled == most && (self->layout->delimiter == DELIMITER_BLANKS || filled == 1));
}

static bool refuse_first_row(const finder *self, const sampled *row, gm_error *error) {
    span rest = row->text;
    return fail_at(
        self->source, self->source->line + row->line, error,
        "'%s' could be a header or a row of data; say which with --header yes or --header no",
        span_excerpt(span_next_item(&rest, '\n')).text);
}

static bool find_header(finder *self, gm_error *error) {
    const char *given = self->reader->dialect.header;
    const sampled *doubtful = NULL, *row = self->sample.records;
    for (look look; row < sample_end(self) && (look = look_of(self, row)) != LOOKS_LIKE_DATA;
         row++) {
        if (look == LOOKS_LIKE_HEADER && is_better_header(self, row)) {
            self->header = row;
            doubtful = row->is_comment ? doubtful : NULL;
        } else if (!doubtful && !row->is_comment && row->numbers > 0 &&
                   (look == LOOKS_MIXED || self->header ||
                    2 * row->numbers >= self->sample.width)) {
            doubtful = row; /* a damaged row must not pass for a title */
        }
    }
    self->first_row = doubtful ? doubtful : row;
    const bool has_header = self->header && !self->header->is_comment;
    if (self->first_row == sample_end(self))
        return fail_at(self->source, self->source->line, error, "the table has no row of numbers");
    if (text_is(given, "no") && has_header)
        self->first_row = self->header;
    if (text_is(given, "no"))
        self->header = NULL;
    else if (text_is(given, "yes") && !has_header)
        self->header = self->first_row++;
    else if (!has_header && (look_of(self, self->first_row) == LOOKS_MIXED ||
                             counts_from_zero(self, self->first_row, 0) > 2))
        return refuse_first_row(self, self->first_row, error);
    return true;
}

static bool read_names(const finder *self, gm_error *error) {
    table_layout *layout = self->layout;
    pool *pool = self->reader->pool;
    const char **names = pool_array(pool, layout->width, sizeof *names);
    const bool lacks_first =
        self->header->cells < layout->width && layout->use[layout->width - 1] != CELL_EMPTY;
    record record = record_at(self->header->text, layout->delimiter);
    bool guessed = false;
    for (size_t j = 0; names && j < layout->width; j++) {
        cell cell = {span_of(""), false};
        if (j >= lacks_first)
            record_next_cell(&record, &cell);
        const bool is_unnamed = !span_length(cell.text) || span_is(cell.text, "unnamed: 0");
        if (j == 0 && is_unnamed && layout->width > 1 && layout->use[0] == CELL_DATA)
            layout->use[0] = CELL_INDEX;
        else if (!is_unnamed || layout->use[j] == CELL_DATA) {
            layout->use[j] = CELL_DATA;
            names[layout->columns++] = cell_name(cell, &guessed, pool);
        }
    }
    layout->names = names;
    layout->has_index = layout->use[0] == CELL_INDEX;
    if (guessed)
        notify(&self->reader->notifier,
               "%s is not UTF-8, so its column names are read as Windows-1252; --encoding names "
               "another code page",
               self->source->name);
    return pool_ok(pool, error);
}

static void tell_what_is_skipped(const finder *self) {
    for (const sampled *row = self->sample.records; row < self->first_row; row++)
        if (row != self->header && !row->is_comment)
            notify(&self->reader->notifier, "%s:%zu: skipped, as a title", self->source->name,
                   self->source->line + row->line);
    if (self->layout->has_index)
        notify(&self->reader->notifier,
               "%s: the first column has no name, so it is left out as an index",
               self->source->name);
}

static bool sample_source(finder *self, span *text, gm_error *error) {
    const dialect *dialect = &self->reader->dialect;
    char given = delimiter_named(dialect->delimiter);
    if (!source_peek_line(self->source, text, error))
        return false;
    if (span_length(*text) == 5 && span_starts(*text, "sep=") &&
        strchr(",;|", text->begin[4])) { /* Excel's hint */
        given = (char)(given ? given : text->begin[4]);
        source_skip_line(self->source);
    }
    size_t bytes = FIRST_SAMPLE;
    do {
        if (!source_peek(self->source, bytes, text, error))
            return false;
        choose_delimiter(&self->sample, *text, dialect, given);
    } while (self->sample.count < FEWEST_RECORDS && !source_ends_at(self->source, text->end) &&
             (bytes *= 4) <= LARGEST_SAMPLE);
    return true;
}

bool table_find_layout(const reader *reader, source *source, table_layout *layout,
                       gm_error *error) {
    finder self = {reader, source, .layout = layout};
    span text;
    if (!sample_source(&self, &text, error))
        return false;
    const size_t width = size_max(1, self.sample.width);
    *layout = (table_layout){self.sample.delimiter, width,
                             pool_array(reader->pool, width, sizeof(cell_use)),
                             pool_array(reader->pool, width, sizeof(bool)), .columns = 0};
    long *votes = pool_array(reader->pool, width, sizeof *votes);
    if (!pool_ok(reader->pool, error))
        return false;
    classify_columns(&self, votes);
    if (!find_header(&self, error) || (self.header && !read_names(&self, error)))
        return false;
    for (size_t j = 0; !self.header && j < width; j++)
        layout->columns += layout->use[j] == CELL_DATA;
    if (self.first_row == sample_end(&self) || layout->columns == 0)
        return fail_at(source, source->line, error, "the table has no row of numbers");
    tell_what_is_skipped(&self);
    const char *start = self.first_row->text.begin;
    while (start > text.begin && start[-1] != '\n')
        start--;
    source_consume(source, start, self.first_row->line);
    return true;
}
