#!/usr/bin/env bash
# Runs lpshap on several ranks of this machine:
#
#     mpi_scripts/local.sh 4 solve publications.csv --checkpoint run.ckpt -o result.csv
#
# Ctrl-C gives the result so far, and a second Ctrl-C quits at once. Under a bare mpirun that
# depends on the MPI: Open MPI's kills the ranks on Ctrl-C. Both it and MPICH's pass on SIGUSR1.
set -u

if [[ $# -lt 2 || ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 RANKS COMMAND [ARGUMENTS...]" >&2
    exit 2
fi
ranks=$1
shift

set -m # mpirun gets a process group of its own, which the terminal's Ctrl-C does not reach
${LAUNCHER:-mpirun} -n "$ranks" lpshap "$@" </dev/null &
launcher=$!
set +m

quit() { kill -INT $launcher; sleep 0.2; kill -INT $launcher; } 2>/dev/null
trap 'woken=1; trap "woken=1; quit" INT; kill -USR1 $launcher' INT
trap 'woken=1; kill -USR1 $launcher' TERM USR1 HUP

woken=1
while ((woken)); do # a signal ends `wait`, but not the launcher
    woken=0
    wait $launcher
    status=$?
done
exit $status
