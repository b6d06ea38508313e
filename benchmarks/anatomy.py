"""One solve with a stopwatch on its kernels: `python -m benchmarks.anatomy INSTANCE METHOD` prints JSON."""
