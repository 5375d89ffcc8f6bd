"""The public types: what goes into the tracker and what comes out. Nothing here needs numba."""
