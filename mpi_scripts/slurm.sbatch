#!/usr/bin/env bash
# A Slurm job that saves its work before the wall time and goes back in the queue until it is done:
#
#     sbatch slurm.sbatch solve publications.csv --epsilon 0.002 -o result.json
#
# Leave out --checkpoint: the job adds it. Set CHECKPOINT to resume from an earlier job's file.
#
#SBATCH --job-name=lpshap
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

# Load the MPI module and the Python environment here, for example:
#     module load openmpi
#     source ~/lpshap-env/bin/activate

checkpoint=${CHECKPOINT:-lpshap-$SLURM_JOB_ID.ckpt}
most_restarts=${MOST_RESTARTS:-20}

# LAUNCHER may be "srun --kill-on-bad-exit --mpi=pmix", say, or "mpirun".
${LAUNCHER:-srun --kill-on-bad-exit} lpshap "$@" --checkpoint "$checkpoint" &
launcher=$!

warned=0
trap 'woken=1; warned=1; kill -USR1 $launcher' USR1
trap 'woken=1' TERM # scancel signals the ranks itself: stay until they have saved

woken=1
while ((woken)); do # a signal ends `wait`, but not the launcher
    woken=0
    wait $launcher
    status=$?
done

# Statuses 1 and 2 are errors, which would only come again.
if ((warned && status > 2)); then
    if ((${SLURM_RESTART_COUNT:-0} < most_restarts)); then
        echo "Not finished: requeueing, to resume from $checkpoint."
        scontrol requeue "$SLURM_JOB_ID" && exit 0
    fi
    echo "Not finished and not requeued. To go on, submit again with CHECKPOINT=$checkpoint." >&2
fi
exit $status
