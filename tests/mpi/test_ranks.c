/* gmsolve-mpi on one, two and three ranks of this machine, against the single process. */
#include "support/check.h"
#include "support/samples.h"
#include "support/shell.h"

/* Shared memory only, and no sleep before a job that exits with a failure is ended. */
#define MPIRUN                                                                                     \
    "timeout 120 mpirun -q --allow-run-as-root --oversubscribe --mca pml ob1 --mca btl "           \
    "self,vader "                                                                                  \
    "--mca btl_vader_single_copy_mechanism none --mca odls_base_sigkill_timeout 0 "

#define ENDLESS "gmsolve-mpi --method gm --tol 0 --max-iter 1e15 "

static void expect_as_alone(int ranks, const char *arguments) {
    const char *fields[] = {"objective", "rows", "cols", "nnz"};
    transcript alone = *shell("gmsolve --summary - %s", arguments);
    const transcript *run = shell(MPIRUN "-n %d gmsolve-mpi --summary - %s", ranks, arguments);
    check(run->code == alone.code && alone.code <= 1, "%d ranks, %s: exit %d against %d: %s", ranks,
          arguments, run->code, alone.code, run->err);
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const double expected = json_number(alone.out, fields[i]),
                     found = json_number(run->out, fields[i]);
        check(fabs(found - expected) <= 1e-8 * fabs(expected) + 1e-12,
              "%d ranks, %s: %s is %.15g, not %.15g", ranks, arguments, fields[i], found, expected);
    }
    assert_near(json_number(run->out, "ranks"), ranks, 0);
}

TEST(every_method_and_set_matches_the_single_process) {
    const char *cases[] = {"l.mtx",
                           "--method cg l.mtx",
                           "--method agm --step armijo --lower 0 l.mtx",
                           "--method mprgp --upper 0.1 l.mtx",
                           "--method apg --l1 0.01 l.mtx",
                           "--method heavy-ball --l2 1 l.mtx",
                           "--method chebyshev --l2 1 l.mtx",
                           "--method ogm --lipschitz 100 --max-iter 30 l.mtx",
                           "--step silver --lipschitz 100 --max-iter 31 l.mtx",
                           "--method frank-wolfe --constraint simplex --max-iter 1 l.mtx",
                           "--method mirror --constraint simplex --max-iter 30 l.mtx",
                           "--l2 0.1 --intercept l.mtx",
                           "--method gm --step bb --constraint ball --radius 1 l.mtx",
                           "--method subgrad --objective lad --max-iter 20 l.mtx",
                           "--constraint l1ball --radius 1 l.mtx",
                           "--normal 1 --offset -9 l.mtx",
                           "--huber 0.1 l.mtx",
                           "--method agm --step armijo --huber 0.1 --tv 0.01 l.mtx",
                           "--tikhonov 0.5 --difference 2 l.mtx",
                           "--monotone increasing l.mtx",
                           "--method pdhg --quantile 0.3 --max-iter 50 l.mtx",
                           "--tv 0.01 --shape 30x30 --max-iter 50 --method pdhg g.mtx",
                           "--method lanczos --constraint ball --radius 1 g.mtx",
                           "g.mtx",
                           "--method agm --reference auto --gap-tol 1e-9 --l2 1 g.mtx",
                           "$ROOT/problems/obstacle.mtx",
                           "$ROOT/problems/portfolio.mtx",
                           "$ROOT/problems/circuit.mtx"};
    assert_exit(
        shell(
            "gmsolve gen lsq --size 30 --condition 50 -o l.mtx && gmsolve gen laplacian -o g.mtx"),
        0);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_as_alone(1 + (int)(i + 1) % 3, cases[i]);
}

static void put_npy(const char *order) {
    char file[128 + 6 * sizeof(double)] = "\x93NUMPY\1\0\x76";
    snprintf(file + 10, 119, "{'descr': '=f8', 'shape': (3, 2), 'fortran_order': %-67s", order);
    memcpy(file + 128, (double[]){1, 2, 3, 5, 8, 13}, 6 * sizeof(double));
    put_bytes("f", file, sizeof file);
}

/* Most of these have fewer rows than there are ranks. */
TEST(every_kind_of_file_is_shared_out) {
    const char *texts[] = {
        SAMPLE_MATRIX,
        SAMPLE_WITH("% gmsolve: upper = 0.5\n") "\xef\xbb\xbf" COLUMN(3, 4),
        SAMPLE_BANNER "2 2 4\r1 1 2\r2 1 1\r\r% both\r1 2 1\r2 2 3",
        SAMPLE_BANNER "3 3 5\r\n1 1 2\r\n2 1 1\r\n2 3 1\r\n2 2 3\r\n3 3 4\r\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 5\n1 1 1\n1 2 1\n2 1 1\n2 2 3\n1 1 1\n",
        "%%MatrixMarket matrix array real general\n% gmsolve: objective = quadratic\n2 "
        "2\n2\n2\n0\n3\n",
        "%%MatrixMarket matrix array real symmetric\n3 3\n4\n1\n0\n5\n2\n6\n",
        "%%MatrixMarket matrix array real skew-symmetric\n% gmsolve: rhs = 1\n3 3\n1\n2\n3\n",
        "%%MatrixMarket matrix coordinate real skew-symmetric\n% gmsolve: rhs = 1\n3 3 2\n2 1 1\n3 "
        "2 2\n",
        "# a comment\n1 0:1\n2\n4 2:1 1:3\n3 1:2\n5 0:1 2:2\n",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        put_file("f", texts[i]);
        expect_as_alone(3, "f");
    }
    put_npy("False}");
    expect_as_alone(2, "--rhs 1,0,4 f");
    put_npy("True}");
    expect_as_alone(2, "--target 1 f");
}

static void expect_same_refusal(const char *arguments) {
    transcript alone = *shell("gmsolve %s", arguments);
    const transcript *run = shell(MPIRUN "-n 3 gmsolve-mpi %s", arguments);
    assert_true(alone.code == 2 || alone.code == 4);
    assert_exit(run, alone.code);
    assert_string_equal(run->err, alone.err);
}

TEST(a_fault_in_any_share_gives_the_same_one_message) {
    const char *edits[] = {
        "20s/$/x/",     "1500s/^/0/; 2600s/ [^ ]*$//", "20s/$/x/; 2500s/$/y/", "1000d", "1000p",
        "3000s/.*/nan/"};
    assert_exit(shell("gmsolve gen laplacian -o g.mtx"), 0);
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        assert_exit(shell("sed '%s' g.mtx >bad.mtx", edits[i]), 0);
        expect_same_refusal("bad.mtx");
    }
    put_file("bad.svm", "1 1:1\n2 1:1\n3 1:1\n\n4 1:1\n5 1:x\n");
    expect_same_refusal("bad.svm");
    put_file("bad.mtx", SAMPLE_BANNER "2 2 2\n1 2 1\n2 1 2\n");
    expect_same_refusal("bad.mtx");
    expect_same_refusal("-o nowhere/x.mtx g.mtx");
    expect_failure(2, "only products with A are available; choose from: auto, gm",
                   MPIRUN "-n 2 gmsolve-mpi --method direct g.mtx");
    expect_failure(2, "must be uncompressed", "gzip -f g.mtx; " MPIRUN "-n 2 gmsolve-mpi g.mtx.gz");
}

/* Each rank leaves its process number in a file, and the first checkpoint shows the solve has
 * begun. */
static const transcript *signal_one_rank(const char *signal) {
    return shell(
        "rm -f c.mtx x.mtx; " MPIRUN "-n 2 sh -c 'echo $$ >pid$OMPI_COMM_WORLD_RANK; exec " ENDLESS
        "--trace none --checkpoint c.mtx --checkpoint-every 0 -o x.mtx p.mtx' & "
        "while [ ! -f c.mtx ] && kill -0 $!; do sleep 0.05; done; kill -%s $(cat pid1); wait $!",
        signal);
}

TEST(all_ranks_stop_together) {
    put_file("p.mtx", SAMPLE_WITH("% gmsolve: rhs = 3, 4\n"));
    const transcript *run =
        shell(MPIRUN "-n 3 " ENDLESS "--time-limit 0.2 --trace-every 1e9 p.mtx");
    assert_exit(run, 1);
    assert_int_equal(strncmp(run->out, "iter,", 5) == 0 && !strstr(run->out + 1, "iter,"), 1);
    assert_exit(signal_one_rank("TERM"), 143);
    assert_exit(shell("gmsolve --x0 x.mtx p.mtx"), 0);
}

TEST(a_lost_rank_ends_the_job_and_leaves_a_checkpoint_to_resume_from) {
    put_file("p.mtx", SAMPLE_WITH("% gmsolve: rhs = 3, 4\n"));
    assert_exit(signal_one_rank("KILL"), 137);
    assert_exit(
        shell("test ! -e x.mtx && " MPIRUN "-n 2 gmsolve-mpi --x0 c.mtx --checkpoint c.mtx p.mtx"),
        0);
}

/* Columns u and u + 2^-30 v, on which the gradient test passes with F = 1.5; the least is 0.5. */
TEST(the_certificate_sees_a_flat_direction_across_ranks) {
    put_file("flat.svm", "2 1:1 2:1.000000000931322574615478515625\n"
                         "0 1:1 2:0.999999999068677425384521484375\n1 1:0\n");
    expect_failure(1, "above its minimum",
                   MPIRUN "-n 2 gmsolve-mpi --method gm --max-iter 50 flat.svm");
    const transcript *run = shell(MPIRUN "-n 2 gmsolve-mpi --summary - flat.svm");
    assert_exit(run, 0);
    assert_near(json_number(run->out, "objective"), 0.5, 1e-6);
}

TEST(ranks_share_the_cores_of_their_job) {
    const transcript *run = shell(
        "core=$(taskset -pc $$ | sed 's/.*: //; s/[-,].*//'); OMP_NUM_THREADS=8 " MPIRUN
        "-n 1 --bind-to none taskset -c $core gmsolve-mpi --summary - $ROOT/problems/heat.mtx");
    assert_near(json_number(run->out, "threads"), 1, 0);
}

TEST(several_right_hand_sides_are_solved_in_turn) {
    put_file("two.mtx",
             SAMPLE_MATRIX "%%MatrixMarket matrix array real general\n2 2\n3\n4\n2\n6\n");
    const transcript *run = shell(MPIRUN "-n 2 gmsolve-mpi --summary - two.mtx");
    assert_exit(run, 0);
    assert_near(json_number(run->out, "objective"), -3.5, 1e-9);
    assert_near(json_number(strstr(run->out, "},"), "objective"), -6, 1e-9);
}

TEST(well1850_matches_the_corpus) {
    corpus_or_skip();
    for (int ranks = 2; ranks <= 3; ranks++) {
        const transcript *run =
            shell(MPIRUN "-n %d gmsolve-mpi --method agm --step armijo --constraint nonneg "
                         "--summary - $DATA/lsq/well1850.mtx",
                  ranks);
        assert_exit(run, 0);
        assert_near(json_number(run->out, "objective"), 1.3582468394e+06, 1e-3);
    }
}

TEST(an_mpi_that_allows_no_threads_gets_none) {
    put_file("single.c",
             "#include <mpi.h>\nint MPI_Init_thread(int *c, char ***v, int wanted, int *got) {\n"
             "    return PMPI_Init_thread(c, v, MPI_THREAD_SINGLE, got);\n}\n");
    const char *single = MPIRUN "--bind-to none -n 1 env LD_PRELOAD=$PWD/single.so gmsolve-mpi "
                                "--summary - $ROOT/problems/heat.mtx";
    assert_near(json_number(shell("mpicc -shared -fPIC single.c -o single.so && %s", single)->out,
                            "threads"),
                1, 0);
    const transcript *run = shell("%s --threads 2", single);
    assert_exit(run, 4);
    assert_contains(run->err, "MPI_THREAD_FUNNELED");
}

RUN_TESTS(CASE(an_mpi_that_allows_no_threads_gets_none),
          CASE(every_method_and_set_matches_the_single_process),
          CASE(every_kind_of_file_is_shared_out),
          CASE(a_fault_in_any_share_gives_the_same_one_message), CASE(all_ranks_stop_together),
          CASE(a_lost_rank_ends_the_job_and_leaves_a_checkpoint_to_resume_from),
          CASE(the_certificate_sees_a_flat_direction_across_ranks),
          CASE(ranks_share_the_cores_of_their_job),
          CASE(several_right_hand_sides_are_solved_in_turn), CASE(well1850_matches_the_corpus))
