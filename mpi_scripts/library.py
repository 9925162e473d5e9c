"""lpshap inside an MPI program: two halves of the ranks each solve for another capacity.

    mpirun -n 4 python -m mpi4py mpi_scripts/library.py publications.csv

`-m mpi4py` ends the whole job if the program fails on one rank outside lpshap.
"""

import sys

from mpi4py import MPI

import lpshap

world = MPI.COMM_WORLD
capacity = 1 + world.rank % 2
half = world.Split(capacity)

# Every rank of a communicator passes the same game and options, and gets the whole result.
scenario = lpshap.read(sys.argv[1], capacity=capacity)
result = lpshap.shapley(scenario, comm=half)

for found in world.gather((capacity, half.size, result.total) if half.rank == 0 else None) or []:
    if found:
        print("capacity {}, on {} of the ranks: total {:g}".format(*found))
half.Free()
