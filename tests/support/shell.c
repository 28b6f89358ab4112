#include "support/shell.h"

#include "support/check.h"

#include <limits.h>
#include <sys/wait.h>
#include <unistd.h>

static char folder[PATH_MAX];

static int run_sh(const char *command) {
    const int status = system(command); // NOLINT(cert-env33-c): the shell is what is being tested
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static void remove_folder(void) {
    run_sh("rm -rf \"$SCRATCH\"");
}

static const char *setting(const char *name, const char *fallback) {
    const char *value = getenv(name);
    return value ? value : fallback;
}

static const char *corpus(void) {
    return setting("GMSOLVE_DATA", "../shared/data");
}

static void export_path(const char *name, const char *path) {
    char absolute[PATH_MAX];
    setenv(name, realpath(path, absolute) ? absolute : path, 1);
}

static void prepare(void) {
    if (folder[0])
        return;
    snprintf(folder, sizeof folder, "%s/gmsolve-test-XXXXXX", setting("TMPDIR", "/tmp"));
    assert_non_null(mkdtemp(folder));
    setenv("SCRATCH", folder, 1);
    atexit(remove_folder);
    export_path("ROOT", ".");
    export_path("DATA", corpus());
    export_path("PROGRAM", setting("GMSOLVE", "build/gmsolve"));
}

const char *scratch_path(const char *name) {
    static char path[2 * PATH_MAX];
    prepare();
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

const char *put_bytes(const char *name, const void *bytes, size_t count) {
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");
    check(file && fwrite(bytes, 1, count, file) == count && fclose(file) == 0, "%s", path);
    return path;
}

const char *put_file(const char *name, const char *text) {
    return put_bytes(name, text, strlen(text));
}

static void read_back(const char *name, char *text, size_t size) {
    FILE *file = fopen(scratch_path(name), "rb");
    check(file, "%s", name);
    text[fread(text, 1, size - 1, file)] = '\0';
    fclose(file);
}

const transcript *shell(const char *format, ...) {
    static transcript run;
    char command[4096], line[sizeof command + 256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    prepare();
    snprintf(line, sizeof line,
             "cd \"$SCRATCH\" && PATH=\"${PROGRAM%%/*}:$PATH\" && (%s\n) </dev/null >.out 2>.err",
             command);
    run.code = run_sh(line);
    read_back(".out", run.out, sizeof run.out);
    read_back(".err", run.err, sizeof run.err);
    check(!strstr(run.err, "Sanitizer") && !strstr(run.err, "runtime error"), "%s", run.err);
    return &run;
}

double json_number(const char *json, const char *name) {
    char key[64];
    snprintf(key, sizeof key, "\"%s\": ", name);
    const char *at = strstr(json, key);
    check(at, "no %s in %s", name, json);
    return at[strlen(key)] == 'n' ? NAN : strtod(at + strlen(key), NULL);
}

const char *corpus_or_skip(void) {
    if (access(corpus(), R_OK) != 0) {
        print_message("Skipping a corpus test: %s is missing (set GMSOLVE_DATA)\n", corpus());
        skip();
    }
    return corpus();
}

void expect_failure(int code, const char *message, const char *command) {
    const transcript *run = shell("%s", command);
    check(run->code == code && strstr(run->err, message), "%s\ngave exit %d and: %s", command,
          run->code, run->err);
}

void expect_output(const char *expected, const char *command) {
    const transcript *run = shell("%s", command);
    check(run->code == 0 && text_is(run->out, expected), "%s\ngave exit %d and: %.500s%.300s",
          command, run->code, run->out, run->err);
}
