/* Compressed files and archives. SciPy and NumPy wrote the .npz files in tests/cases. */
#include "io/bytes/libarchive.h"
#include "support/check.h"
#include "support/reading.h"
#include "support/samples.h"
#include "support/shell.h"

static const contents rows = {3, 2, (const double[]){1, 2, 3, 4, 5, 6}};

static const char *made_by(const char *command) {
    put_file("top", "x,y\n1,2\n");
    put_file("rest", "3,4\n5,6\n");
    assert_exit(shell("{ %s; } >packed", command), 0);
    return scratch_path("packed");
}

TEST(every_member_of_a_compressed_file_counts_or_it_is_refused) {
    static const char *const packers[] = {"gzip", "bzip2", "xz", "zstd"};
    for (size_t i = 0; i < COUNT_OF(packers); i++) {
        char command[256];
        const char *packer = packers[i];
        snprintf(command, sizeof command, "%s <top; %s <rest", packer, packer);
        expect_contents(made_by(command), (dialect){0}, rows);
        snprintf(command, sizeof command, "%s <top; cat rest", packer);
        expect_unreadable(made_by(command), (dialect){0}, "packed");
        snprintf(command, sizeof command, "%s <top; printf X; %s <rest | tail -c +2", packer,
                 packer);
        expect_unreadable(made_by(command), (dialect){0}, "packed");
        snprintf(command, sizeof command, "%s <top; %s <rest | head -c -5", packer, packer);
        expect_unreadable(made_by(command), (dialect){0}, "packed");
    }
}

TEST(only_a_file_that_needs_libarchive_loads_it) {
    made_by("cat top rest | xz");
    assert_exit(shell("mkdir broken && touch broken/" LIBARCHIVE_FILE), 0);
    assert_exit(shell("cat top rest | LD_LIBRARY_PATH=broken gmsolve -"), 0);
    const transcript *run = shell("LD_LIBRARY_PATH=broken gmsolve packed");
    assert_exit(run, 4);
    assert_non_null(strstr(run->err, "packed: unpacking this needs libarchive"));
    assert_exit(shell("gmsolve packed"), 0);
}

TEST(an_archive_gives_its_matrix_and_its_b) {
    assert_exit(shell("mkdir -p m"), 0);
    put_file("m/m.mtx", SAMPLE_MATRIX);
    put_file("m/m_b.mtx", COLUMN(3, 5));
    put_file("m/m_coord.mtx", COLUMN(7, 7));
    const contents expected = {2, 3, (const double[]){2, 1, 3, 1, 3, 5}};
    expect_contents(made_by("tar -czf - m/m_coord.mtx m/m.mtx m/m_b.mtx"), (dialect){0}, expected);
    expect_contents(made_by("tar -cJf - m/m_b.mtx m/m.mtx"), (dialect){0}, expected);
    expect_contents(made_by("cat top rest >all.csv; tar -cf - all.csv"), (dialect){0}, rows);
    expect_unreadable(made_by("tar -cf - top rest"), (dialect){0},
                      "several files that could be the problem: top, rest");
    expect_unreadable(made_by("tar -cf - m/m.mtx m/m_b.mtx | head -c 1540"), (dialect){0},
                      "packed");
}

TEST(npz_files_are_read_in_each_layout) {
    static const char *const layouts[] = {"csr", "csc", "coo"};
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        char command[128];
        snprintf(command, sizeof command, "cat \"$ROOT/tests/cases/%s.npz\"", layouts[i]);
        expect_contents(made_by(command), (dialect){0},
                        (contents){4, 3, (const double[]){1, 0, 3, 4, .25, 0, 0, 8, 0, 0, 0, -2}});
    }
    expect_contents(
        made_by("cat \"$ROOT/tests/cases/arrays.npz\""), (dialect){0},
        (contents){4, 4, (const double[]){1, 0, 3, 1, 4, .25, 0, 2, 0, 8, 0, 3, 0, 0, -2, 4}});
}

TEST(endless_expansion_is_refused) {
    expect_unreadable(made_by("yes \"#$(printf %0999d 0)\" | head -c 1000000 | bzip2 >part; echo "
                              "1,2 | bzip2; for i in $(seq 300); do cat part; done"),
                      (dialect){0}, "which is the limit");
}

RUN_TESTS(CASE(every_member_of_a_compressed_file_counts_or_it_is_refused),
          CASE(only_a_file_that_needs_libarchive_loads_it),
          CASE(an_archive_gives_its_matrix_and_its_b), CASE(npz_files_are_read_in_each_layout),
          CASE(endless_expansion_is_refused))
