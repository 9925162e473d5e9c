"""lpshap inside an MPI program: two halves of the ranks each solve a game of their own.

    mpirun -n 4 python -m mpi4py mpi_scripts/library.py

`-m mpi4py` ends the whole job if the program fails on one rank outside lpshap.
"""

from mpi4py import MPI

import lpshap

world = MPI.COMM_WORLD
side = world.rank % 2
half = world.Split(side)

# Every rank of a communicator passes the same game and options, and gets the whole result.
scenario = lpshap.generate(300, seed=side)
result = lpshap.shapley(scenario, epsilon=0.02, comm=half)

for found in world.gather((side, half.size, result.total) if half.rank == 0 else None) or []:
    if found:
        print("game {}, on {} of the ranks: total {:g}".format(*found))
half.Free()
