/* The processes that run one command together. All of them run the same code; only the leader
 * writes. gmsolve is a cluster of one, and src/mpi has the other kind. */
#ifndef GM_CLI_CLUSTER_H
#define GM_CLI_CLUSTER_H

#include "io/input.h"

typedef struct cluster {
    int ranks; /* 0 without MPI */
    bool is_leader;
    bool (*read_problem)(const reader *reader, const char *path, purpose purpose,
                         problem_file *file, gm_error *error);
    /* Whether all succeeded; if not, each gets the first one's error. NULL for one process. */
    bool (*all_succeed)(bool ok, gm_error *error);
    bool forbids_threads;
} cluster;

static inline bool cluster_all_succeed(const cluster *cluster, bool ok, gm_error *error) {
    return cluster->all_succeed ? cluster->all_succeed(ok, error) : ok;
}

extern const cluster cluster_alone;

#endif
