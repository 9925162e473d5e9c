#!/usr/bin/env bash
# A PBS job that saves its work before the wall time and submits itself again until it is done:
#
#     qsub -v ARGUMENTS="solve publications.csv --epsilon 0.002 -o result.json" pbs.sh
#
# Leave out --checkpoint: the job adds it. Pass CHECKPOINT to resume from an earlier job's file.
# Change the resources here and not on qsub's command line, which later jobs do not inherit.
#
#PBS -N lpshap
#PBS -l select=2:ncpus=32:mpiprocs=32
#PBS -l walltime=04:00:00
#PBS -j oe
set -u

# PBS gives no warning, so the job times itself. Keep this five minutes under the wall time.
export RUN_SECONDS=${RUN_SECONDS:-14100}

script=$(realpath "$0")
cd "$PBS_O_WORKDIR" || exit 2

# Load the MPI module and the Python environment here, for example:
#     module load openmpi
#     source ~/lpshap-env/bin/activate

export ARGUMENTS=${ARGUMENTS:?give the lpshap command with qsub -v ARGUMENTS=...}
export CHECKPOINT=${CHECKPOINT:-lpshap-${PBS_JOBID%%.*}.ckpt}
export RESTARTS_LEFT=${RESTARTS_LEFT:-20}
export LAUNCHER=${LAUNCHER:-mpiexec}

read -ra arguments <<<"$ARGUMENTS" # split at spaces, so file names must have none
$LAUNCHER lpshap "${arguments[@]}" --checkpoint "$CHECKPOINT" &
launcher=$!

warned=0
trap 'woken=1; warned=1; kill -USR1 $launcher' USR1
trap 'woken=1; kill -USR1 $launcher' TERM
(
    while ((SECONDS < RUN_SECONDS)); do sleep 1; done
    kill -USR1 $$
) >/dev/null 2>&1 &
timer=$!

woken=1
while ((woken)); do # a signal ends `wait`, but not the launcher
    woken=0
    wait $launcher
    status=$?
done
kill $timer 2>/dev/null

# Statuses 1 and 2 are errors, which would only come again.
if ((warned && status > 2)); then
    if ((RESTARTS_LEFT-- > 0)); then
        echo "Not finished: submitting again, to resume from $CHECKPOINT."
        qsub -v ARGUMENTS,CHECKPOINT,LAUNCHER,RESTARTS_LEFT,RUN_SECONDS "$script" && exit 0
    fi
    echo "Not finished and not resubmitted. To go on, submit with CHECKPOINT=$CHECKPOINT." >&2
fi
exit $status
