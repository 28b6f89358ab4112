#include "io/bytes/libarchive.h"

#include <dlfcn.h>
#include <string.h>

/* ISO C has no cast from what dlsym returns to a pointer to a function. */
static bool find(void *library, const char *name, void *pointer) {
    void *address = dlsym(library, name);
    memcpy(pointer, &address, sizeof address);
    return address != NULL;
}

bool libarchive_load(libarchive *self, gm_error *error) {
    void *library = dlopen(LIBARCHIVE_FILE, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
#define AND_FOUND(name) &&find(library, #name, &self->name)
    const bool ok =
        (library LIBARCHIVE_FUNCTIONS(AND_FOUND)) ||
        fail_with(error, GM_ERROR_SYSTEM,
                  "unpacking this needs libarchive, which cannot be loaded: %s", dlerror());
#undef AND_FOUND
    if (library)
        dlclose(library);
    return ok;
}
