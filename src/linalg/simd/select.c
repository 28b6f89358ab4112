#include "linalg/simd/kernels.h"

#include "base/text.h"

const kernels *kernels_select(const char *name, gm_error *error) {
    const struct {
        const kernels *set;
        bool usable;
    } widest_first[] = {
#ifdef __x86_64__
        {&kernels_avx512, __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("fma")},
        {&kernels_avx2, __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")},
#endif
        {&kernels_portable, true},
    };
    name_list usable = {0};
    for (size_t i = 0; i < COUNT_OF(widest_first); i++) {
        if (!widest_first[i].usable)
            continue;
        if (!name || text_is(name, widest_first[i].set->name))
            return widest_first[i].set;
        name_list_add(&usable, widest_first[i].set->name);
    }
    error_set(error, GM_ERROR_INPUT, "--simd %s does not run on this processor; choose from: %s",
              name, usable.text);
    return NULL;
}
