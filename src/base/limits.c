#include "base/limits.h"

#include "base/memory.h"
#include "base/text.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* A thread's arena in malloc; and its stack, unless a limit or OpenMP is told otherwise. */
#define THREAD_ARENA (64.0 * (1 << 20))
#define USUAL_STACK (8.0 * (1 << 20))

/* Anything smaller is tried without asking. */
#define ALWAYS_FITS 1e8

/* The rest is left for the problem itself, and for the system. */
#define USABLE_SHARE 0.8

static bool read_text(const char *folder, const char *name, char *text, size_t size) {
    char path[PATH_MAX] = "";
    text_append(path, sizeof path, "%s/%s", folder, name);
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    const ssize_t length = file < 0 ? -1 : read(file, text, size - 1);
    if (file >= 0)
        close(file);
    text[length > 0 ? length : 0] = '\0';
    return length > 0;
}

/* The first number in the file, over the second if it has one. Infinite for "max", -1 or no file.
 */
static double limit_in(const char *folder, const char *name) {
    char text[64], *rest;
    if (!read_text(folder, name, text, sizeof text) || text[0] < '1' || text[0] > '9')
        return INFINITY;
    const double first = (double)strtoull(text, &rest, 10),
                 second = (double)strtoull(rest, NULL, 10);
    return second > 0 ? first / second : first;
}

/* Version 2 has one tree, and names no controller. */
static void tighten(group_limits *limits, const char *folder, const char *controllers) {
    if (!controllers[0]) {
        limits->bytes = fmin(limits->bytes,
                             fmin(limit_in(folder, "memory.max"), limit_in(folder, "memory.high")));
        limits->cores = fmin(limits->cores, limit_in(folder, "cpu.max"));
    } else if (is_among("memory", controllers)) {
        limits->bytes = fmin(limits->bytes, limit_in(folder, "memory.limit_in_bytes"));
    } else if (is_among("cpu", controllers) && isfinite(limit_in(folder, "cpu.cfs_period_us"))) {
        limits->cores = fmin(limits->cores, limit_in(folder, "cpu.cfs_quota_us") /
                                                limit_in(folder, "cpu.cfs_period_us"));
    }
}

/* Controllers that share a tree may name its folder in another order than the list does. */
static void find_tree(const char *root, const char *controllers, char folder[PATH_MAX]) {
    text_append(folder, PATH_MAX, "%s/sys/fs/cgroup/", root);
    char *name = folder + strlen(folder), first[64] = "";
    text_append(first, sizeof first, "%.*s", (int)strcspn(controllers, ","), controllers);
    DIR *trees = strchr(controllers, ',') ? opendir(folder) : NULL;
    for (const struct dirent *tree; trees && !*name && (tree = readdir(trees));)
        if (is_among(first, tree->d_name))
            text_append(folder, PATH_MAX, "%s", tree->d_name);
    if (trees)
        closedir(trees);
    if (!*name)
        text_append(folder, PATH_MAX, "%s", controllers);
}

/* Each line of the list is ID:CONTROLLERS:PATH. In a container only the top of that path may exist.
 */
group_limits control_group_limits(const char *root) {
    group_limits limits = {INFINITY, INFINITY};
    char list[4096], *rest = NULL;
    if (!read_text(root, "proc/self/cgroup", list, sizeof list))
        return limits;
    for (char *line = strtok_r(list, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        char *controllers = strchr(line, ':'),
             *path = controllers ? strchr(++controllers, ':') : NULL;
        if (!path)
            continue;
        *path++ = '\0';
        char folder[PATH_MAX] = "";
        find_tree(root, controllers, folder);
        const char *top = folder + strlen(folder);
        text_append(folder, sizeof folder, "%s/", text_is(path, "/") ? "" : path);
        for (char *slash; (slash = strrchr(folder, '/')) && slash >= top;) {
            *slash = '\0';
            tighten(&limits, folder, controllers);
        }
    }
    return limits;
}

static double own_limit(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
               ? (double)limit.rlim_cur
               : INFINITY;
}

double address_space_limit(void) {
    return fmin(own_limit(RLIMIT_AS), own_limit(RLIMIT_DATA));
}

/* OMP_STACKSIZE is in kilobytes, unless it ends in B, M or G. */
static double openmp_stack(double usual) {
    static const char units[] = "BKMG";
    const char *text = getenv("OMP_STACKSIZE") ? getenv("OMP_STACKSIZE") : getenv("GOMP_STACKSIZE");
    char *rest = NULL;
    const double count = (double)strtoull(text ? text : "", &rest, 10);
    if (count == 0)
        return usual;
    const char *unit = strchr(units, toupper((unsigned char)rest[strspn(rest, " ")]));
    return count * pow(1024, unit && *unit ? (double)(unit - units) : 1);
}

double threads_that_fit(void) {
    const double limit = address_space_limit();
    if (isinf(limit))
        return INFINITY;
    const double stack = isinf(own_limit(RLIMIT_STACK)) ? USUAL_STACK : own_limit(RLIMIT_STACK);
    return fmax(
        1, floor(limit / 2 / (BLAS_BUFFER_BYTES + THREAD_ARENA + stack + openmp_stack(stack))));
}

bool address_space_has(size_t bytes) {
    void *trial = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}

double memory_limit(void) {
    const double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return fmin(fmin(machine > 0 ? machine : INFINITY, control_group_limits("").bytes),
                address_space_limit());
}

bool memory_fits(double bytes, const char *what, gm_error *error) {
    return bytes < ALWAYS_FITS || bytes <= USABLE_SHARE * memory_limit() ||
           fail_with(
               error, GM_ERROR_MEMORY,
               "out of memory: %s would take %.3g GB, and this process may use %.3g GB in all",
               what, bytes / 1e9, memory_limit() / 1e9);
}
