#include "base/parallel.h"

#include "base/scalar.h"

#include <omp.h>

int parallel_threads(int requested) {
    const int threads = requested > 0 ? requested : omp_get_max_threads();
    return threads < MAX_THREADS ? threads : MAX_THREADS;
}

int parallel_parts(int threads, size_t work, size_t grain) {
    return (int)size_max(1, size_min((size_t)threads, work / grain));
}

range parallel_share(size_t count, int part, int parts) {
    const size_t each = (count / (size_t)parts + 8) / 8 * 8;
    return (range){size_min(count, each * (size_t)part),
                   size_min(count, each * (size_t)(part + 1))};
}

void parallel_run(int parts, void (*task)(void *job, int part), void *job) {
    if (parts == 1) {
        task(job, 0);
        return;
    }
#pragma omp parallel for num_threads(parts) schedule(static, 1)
    for (int part = 0; part < parts; part++)
        task(job, part);
}
