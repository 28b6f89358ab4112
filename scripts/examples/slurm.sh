#!/bin/sh
# A solve over four nodes that saves its best point every five minutes, and resumes from it.
#
#     sbatch slurm.sh PROBLEM
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=16
#SBATCH --time=02:00:00
set -eu

start=0
[ ! -f x.npy ] || start=x.npy
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" gmsolve-mpi --threads "$SLURM_CPUS_PER_TASK" \
    --x0 $start --checkpoint x.npy --checkpoint-every 300 --time-limit 6000 \
    --trace trace.csv --summary summary.json "$1"
