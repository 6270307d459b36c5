"""The CPU back end: machine code made by LLVM, from a graph directly and from a loop through Numba."""
