#include "io/source.h"

#include "base/memory.h"
#include "base/scalar.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { FIRST_WINDOW = 1 << 16, LONGEST_LINE = 1 << 28 };

static bool fail_reading(const source *source, gm_error *error) {
    const int cause = errno;
    int status;
    gzerror(source->file, &status);
    if (status == Z_MEM_ERROR)
        return fail_memory(error);
    if (status == Z_ERRNO)
        return fail_with(error, cause == EISDIR ? GM_ERROR_INPUT : GM_ERROR_SYSTEM,
                         "%s: cannot read: %s", source->name, strerror(cause));
    return fail_input(error, "%s: the gzip data is %s", source->name,
                      status == Z_BUF_ERROR ? "cut short" : "damaged");
}

/* Makes `bytes` available, or all that is left. The buffer grows only as data arrives. */
static bool fill(source *source, size_t bytes, gm_error *error) {
    while (source->end - source->begin < bytes && !source->is_drained) {
        const size_t held = source->end - source->begin;
        const size_t wanted = size_max(FIRST_WINDOW, size_min(bytes, 2 * source->capacity));
        if (held)
            memmove(source->buffer, source->buffer + source->begin, held);
        source->begin = 0;
        source->end = held;
        if (wanted > source->capacity) {
            char *grown = array_resize(source->buffer, wanted + 1, 1); /* room for a last '\n' */
            if (!grown)
                return fail_memory(error);
            source->buffer = grown;
            source->capacity = wanted;
        }
        const size_t room = source->capacity - held;
        const int got = gzread(source->file, source->buffer + held, (unsigned)room);
        int status;
        gzerror(source->file, &status);
        if (got < 0 || (status != Z_OK && (size_t)got < room))
            return fail_reading(source, error);
        source->end += (size_t)got;
        source->is_drained = (size_t)got < room;
    }
    return true;
}

bool source_open(source *source, const char *path, gm_error *error) {
    const bool is_stdin = text_is(path, "-");
    *source = (struct source){.name = is_stdin ? "standard input" : path, .line = 1};
    const int descriptor = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return fail_input(error, "%s: cannot open: %s", source->name, strerror(errno));
    source->file = gzdopen(descriptor, "rb");
    if (!source->file) {
        close(descriptor);
        return fail_memory(error);
    }
    if (!fill(source, FIRST_WINDOW, error))
        return false;
    if (source->end >= 3 && memcmp(source->buffer, "\xef\xbb\xbf", 3) == 0)
        source->begin = 3;
    return true;
}

void source_close(source *source) {
    if (source->file)
        gzclose(source->file);
    free(source->buffer);
    *source = (struct source){.name = source->name};
}

bool source_peek(source *source, size_t bytes, span *lines, gm_error *error) {
    for (; bytes <= 2 * (size_t)LONGEST_LINE; bytes *= 2) {
        if (!fill(source, bytes, error))
            return false;
        if (source->is_drained && source->end > source->begin &&
            source->buffer[source->end - 1] != '\n')
            source->buffer[source->end++] = '\n';
        const char *begin = source->buffer + source->begin;
        const char *end = begin + size_min(bytes, source->end - source->begin);
        while (end > begin && end[-1] != '\n')
            end--;
        *lines = (span){begin, end};
        if (end > begin || source->begin == source->end)
            return true;
    }
    return fail_at(source, source->line, error, "the line is longer than %d MB",
                   LONGEST_LINE >> 20);
}

void source_consume(source *source, const char *to, size_t lines) {
    source->begin = (size_t)(to - source->buffer);
    source->line += lines;
}

bool source_peek_line(source *source, span *line, gm_error *error) {
    span lines;
    if (!source_peek(source, 128, &lines, error))
        return false;
    const char *end = memchr(lines.begin, '\n', span_length(lines));
    *line = end ? span_trim((span){lines.begin, end}) : (span){0};
    return true;
}

void source_skip_line(source *source) {
    const char *end = memchr(source->buffer + source->begin, '\n', source->end - source->begin);
    source_consume(source, end + 1, 1);
}

bool source_blame(const source *source, size_t line, gm_error *error) {
    if (error->code == GM_ERROR_INPUT)
        error_locate(error, "%s:%zu", source->name, line);
    return false;
}

span span_trim(span text) {
    while (text.begin < text.end && is_blank(*text.begin))
        text.begin++;
    while (text.begin < text.end && is_blank(text.end[-1]))
        text.end--;
    return text;
}

span span_next_word(span *text) {
    *text = span_trim(*text);
    const char *begin = text->begin;
    while (text->begin < text->end && !is_blank(*text->begin))
        text->begin++;
    return (span){begin, text->begin};
}

bool span_is(span text, const char *word) {
    return text_spells(text.begin, span_length(text), word);
}

excerpt span_excerpt(span text) {
    excerpt shown = {0};
    const char *at = text.begin;
    for (; at < text.end && strlen(shown.text) + 8 < sizeof shown.text; at++)
        text_append(shown.text, sizeof shown.text, *at >= ' ' && *at <= '~' ? "%c" : "\\x%02x",
                    (unsigned char)*at);
    text_append(shown.text, sizeof shown.text, "%s", at < text.end ? "..." : "");
    return shown;
}
