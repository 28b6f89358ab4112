/* Input from a file or a pipe, gzipped or not, handed out in whole lines. Only a window of it is
 * ever in memory. */
#ifndef GM_IO_SOURCE_H
#define GM_IO_SOURCE_H

#include "base/error.h"

typedef struct span {
    const char *begin, *end;
} span;

typedef struct source {
    const char *name; /* for messages */
    size_t line;      /* the number of the first line not yet consumed */

    struct gzFile_s *file;
    char *buffer;
    size_t capacity, begin, end;
    bool is_drained;
} source;

/* "-" is standard input. The path must outlive the source. Close it after a failure too. */
bool source_open(source *source, const char *path, gm_error *error);
void source_close(source *source);

/* The next lines, about `bytes` of them but at least one, each ending in '\n'; an empty span at
 * the end of the input. They stay valid until the next call. */
bool source_peek(source *source, size_t bytes, span *lines, gm_error *error);

/* Moves on to `to`, which is `lines` lines further. */
void source_consume(source *source, const char *to, size_t lines);

/* The next line without blanks at either end; begin is NULL at the end of the input. */
bool source_peek_line(source *source, span *line, gm_error *error);
void source_skip_line(source *source);

/* Puts "NAME:LINE: " in front of the message. Always false. */
bool source_blame(const source *source, size_t line, gm_error *error);

#define fail_at(source, line, error, ...)                                                          \
    (error_set(error, GM_ERROR_INPUT, __VA_ARGS__), source_blame(source, line, error), false)

/* ---- Pieces of a line ---- */

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\r';
}

static inline size_t span_length(span text) {
    return (size_t)(text.end - text.begin);
}

span span_trim(span text);

/* Cuts the next blank-separated word off the front; empty if there is none. */
span span_next_word(span *text);

/* Whether it spells the lower-case word, in any case. */
bool span_is(span text, const char *word);

/* The start of it, fit to print: bytes that are not plain ASCII appear as \xNN. */
typedef struct excerpt {
    char text[64];
} excerpt;

excerpt span_excerpt(span text);

#endif
