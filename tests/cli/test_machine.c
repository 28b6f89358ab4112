/* Limits, signals, file systems and OpenMP settings that the program must live with. */
#include "base/limits.h"
#include "linalg/factor/orthogonal.h"
#include "support/check.h"
#include "support/shell.h"

#include <unistd.h>

#define ENDLESS                                                                                    \
    "gmsolve --method gm --tol 0 --max-iter 1e15 --time-limit 100 $ROOT/problems/heat.mtx "
#define LARGE "test -f p.mtx || gmsolve gen spd --size 900 -o p.mtx; "

/* For a hang, and no measure of speed. */
#define GUARDED "timeout -s KILL 120 gmsolve --trace none "

static void skip_under_sanitizers(const char *what) {
    const char *flags = getenv("CFLAGS");
    if (flags && strstr(flags, "-fsanitize")) {
        print_message("Skipping %s: a sanitizer needs the whole address space\n", what);
        skip();
    }
}

TEST(any_limit_on_the_address_space_gives_an_answer_or_exit_4) {
    skip_under_sanitizers("the test of ulimit -v");
    assert_exit(shell(LARGE), 0);
    int solved = 0, refused = 0;
    for (int limit = 120; limit <= 1100; limit += limit < 400 ? 20 : 175) {
        const transcript *run =
            shell("ulimit -v %d000; " GUARDED "--method direct --threads 4 p.mtx", limit);
        const bool cannot_load = run->code == 127;
        check(run->code == 0 || cannot_load ||
                  (run->code == 4 && strstr(run->err, "out of memory")),
              "%d MB: exit %d: %s", limit, run->code, run->err);
        solved += run->code == 0;
        refused += run->code != 0;
    }
    assert_true(solved >= 3 && refused >= 1);
}

TEST(a_thread_that_cannot_start_is_spared_or_gives_exit_4) {
    skip_under_sanitizers("the test of threads that cannot start");
    assert_exit(shell(LARGE "ulimit -v 1500000; OMP_STACKSIZE=2G " GUARDED "--threads 2 p.mtx"), 0);
    const transcript *run = shell("OMP_STACKSIZE=200000G " GUARDED
                                  "--threads 2 -o none.mtx p.mtx; echo $?; ls | grep -c none");
    assert_string_equal(run->out, "4\n0\n");
    assert_contains(run->err, "a thread cannot be started");
    if (geteuid() == 0 && sysconf(_SC_NPROCESSORS_ONLN) > 1) /* OpenBLAS's own, as it is loaded */
        expect_output("4\n", "chmod 755 .; cp \"$PROGRAM\" own; env --default-signal "
                             "OPENBLAS_NUM_THREADS=2 prlimit --nproc=1 "
                             "setpriv --reuid 4322 ./own --trace none --threads 2 p.mtx; echo $?");
}

TEST(blas_on_openmp_gets_only_the_threads_that_it_can_have) {
    if (shell("ls /usr/lib/*/openblas-openmp/libopenblas.so.0")->code != 0) {
        print_message("Skipping the test of OpenBLAS on OpenMP: that build is not installed\n");
        skip();
    }
    static const char *const settings[] = {"OMP_THREAD_LIMIT=1", "OMP_DYNAMIC=true",
                                           "OMP_MAX_ACTIVE_LEVELS=0", "OMP_PROC_BIND=true"};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        assert_exit(
            shell(
                LARGE
                "LD_LIBRARY_PATH=$(dirname /usr/lib/*/openblas-openmp/libopenblas.so.0) %s " GUARDED
                "--method direct --threads 3 p.mtx",
                settings[i]),
            0);
}

TEST(a_caller_keeps_its_threads_and_new_ones_get_all_its_cores) {
    expect_output("kept 4 of 4; 0 threads share the first core\n",
                  "build=$(dirname \"$PROGRAM\"); ${CC:-cc} $CFLAGS -fopenmp -I\"$ROOT/include\" "
                  "\"$ROOT/tests/cli/threaded_caller.c\" $build/libgmsolve.so.1 -o caller && "
                  "LD_LIBRARY_PATH=$build OMP_NUM_THREADS=4 OMP_PROC_BIND=true "
                  "OPENBLAS_NUM_THREADS=1 ./caller");
}

TEST(control_groups_of_both_versions_set_limits) {
    assert_exit(
        shell("mkdir -p proc/self sys/fs/cgroup/job/step sys/fs/cgroup/cpu,cpuacct "
              "sys/fs/cgroup/memory/job; cd sys/fs/cgroup; "
              "echo max 100000 >job/step/cpu.max; echo 250000 100000 >job/cpu.max; echo 7000 "
              ">job/step/memory.max; echo 9000 >memory.max; echo 8000 >job/memory.high; "
              "echo 50000 >cpu,cpuacct/cpu.cfs_quota_us; echo 100000 "
              ">cpu,cpuacct/cpu.cfs_period_us; echo 4096 >memory/job/memory.limit_in_bytes"),
        0);
    static const struct {
        const char *list;
        group_limits expected;
    } cases[] = {{"0::/job/step\n", {7000, 2.5}},
                 {"0::/\n", {9000, INFINITY}},
                 {"0::/job\n", {8000, 2.5}},
                 {"4:cpuacct,cpu:/\n", {INFINITY, 0.5}},
                 {"4:cpu,cpuacct:/not/mounted\n3:cpuset:/\n2:memory:/job\n", {4096, 0.5}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        put_file("proc/self/cgroup", cases[i].list);
        const group_limits found = control_group_limits(scratch_path("."));
        assert_true(found.bytes == cases[i].expected.bytes &&
                    found.cores == cases[i].expected.cores);
    }
}

TEST(a_workspace_beyond_lapack_is_refused) {
    gm_error error;
    assert_true(orthogonal_svd_work(23000, 23000, &error) >=
                (size_t)4 * 23000 * 23000 + (size_t)7 * 23000);
    assert_int_equal(orthogonal_svd_work(23200, 23200, &error), 0);
    assert_contains(error.message, "32-bit");
}

/* The checkpoint shows that the solve has begun. */
#define UNTIL(file) "for i in $(seq 3000); do [ -f " file " ] && break; sleep 0.02; done; "
#define UNTIL_BEGUN UNTIL("c.mtx")
#define WATCHED ENDLESS "--checkpoint c.mtx --checkpoint-every 0.01 -o x.mtx "

TEST(ctrl_c_ends_a_shell_loop_after_the_results_are_written) {
    put_file("loop.sh",
             "for i in 1 2; do echo $i >>runs; [ $i = 2 ] || " WATCHED "--trace none; done\n");
    expect_output("1\nx.mtx\n", "rm -f c.mtx x.mtx; { " UNTIL_BEGUN "printf '\\003'; " UNTIL(
                                    "x.mtx") "} | "
                                             "env --default-signal script -qc 'exec bash loop.sh' "
                                             "/dev/null >/dev/null; cat runs; ls x.mtx");
}

TEST(an_ignored_signal_stays_ignored_and_a_hangup_leaves_only_results) {
    assert_exit(shell("rm -f c.mtx; env --default-signal=TERM --ignore-signal=INT,HUP " WATCHED
                      "--trace none & " UNTIL_BEGUN
                      "kill -INT $!; kill -HUP $!; sleep 0.2; kill -TERM $!; wait $!"),
                143);
    expect_output("t.csv\nx.mtx\n",
                  "rm -f c.mtx; mkdir out; env --default-signal " WATCHED
                  "-o out/x.mtx --trace out/t.csv --trace-every 1e9 & " UNTIL_BEGUN
                  "kill -HUP $!; wait; ls -A out");
}

#define WRITE_X "gmsolve -q --trace none -o x.mtx $ROOT/problems/zigzag.mtx"

TEST(a_replaced_file_keeps_its_links_and_mode) {
    expect_output("640 2\n2 1\n", "seq 999 >x.mtx; chmod 640 x.mtx; ln x.mtx twin; " WRITE_X
                                  "; stat -c '%a %h' x.mtx; sed -n '2p;5p' twin; rm twin");
}

TEST(a_file_of_another_owner_is_written_and_stays_theirs) {
    if (geteuid() != 0 ||
        shell("setpriv --reuid 4321 --regid 4321 --clear-groups true")->code != 0) {
        print_message("Skipping the test of owners: it needs root\n");
        skip();
    }
    expect_output("1234:5678\n", "chown 1234:5678 x.mtx; " WRITE_X "; stat -c %u:%g x.mtx");
    static const char *const modes[] = {"1777", "755"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        const transcript *run =
            shell("chmod 755 .; rm -rf shared; mkdir -m %s shared; cp \"$PROGRAM\" "
                  "$ROOT/problems/zigzag.mtx shared; cd shared; "
                  "echo old >x.mtx; chown 1234:5678 x.mtx; chmod 666 x.mtx; chmod a+rx gmsolve "
                  "zigzag.mtx; "
                  "ASAN_OPTIONS=detect_leaks=0 setpriv --reuid 4321 --regid 4321 --clear-groups "
                  "./gmsolve -q --trace none -o x.mtx zigzag.mtx && stat -c %%u:%%g x.mtx && sed "
                  "-n 2p x.mtx && ls -A | wc -l",
                  modes[i]);
        check(text_is(run->out, "1234:5678\n2 1\n3\n"), "%s%s", run->out, run->err);
    }
}

RUN_TESTS(CASE(a_thread_that_cannot_start_is_spared_or_gives_exit_4),
          CASE(any_limit_on_the_address_space_gives_an_answer_or_exit_4),
          CASE(blas_on_openmp_gets_only_the_threads_that_it_can_have),
          CASE(a_caller_keeps_its_threads_and_new_ones_get_all_its_cores),
          CASE(control_groups_of_both_versions_set_limits),
          CASE(a_workspace_beyond_lapack_is_refused),
          CASE(ctrl_c_ends_a_shell_loop_after_the_results_are_written),
          CASE(an_ignored_signal_stays_ignored_and_a_hangup_leaves_only_results),
          CASE(a_replaced_file_keeps_its_links_and_mode),
          CASE(a_file_of_another_owner_is_written_and_stays_theirs))
