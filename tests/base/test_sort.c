#include "base/sort.h"
#include "support/check.h"

/* Few entries, many close together, and many far apart each take their own way. */
TEST(a_pattern_comes_out_as_its_marks_stand) {
    enum { N = 20000 };
    static int32_t marks[N], pattern[N];
    rng rng = {5};
    for (int32_t mark = 1; mark <= 200; mark++) {
        const size_t width = mark % 2 ? N : 300;
        size_t count = 0;
        for (int32_t k = 1; k < mark; k++) {
            const size_t j = rng_bits(&rng) % width;
            pattern[count] = (int32_t)j;
            count += marks[j] != mark;
            marks[j] = mark;
        }
        sort_marked(pattern, count, marks, mark);
        for (int32_t j = 0, k = 0; j < N; j++)
            if (marks[j] == mark)
                assert_int_equal(pattern[k++], j);
    }
}

RUN_TESTS(CASE(a_pattern_comes_out_as_its_marks_stand))
