"""One file for each algorithm. They know no MPI and no files."""
