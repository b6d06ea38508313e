"""Speed, memory and quality beside other solvers. Run `python -m benchmarks --help`."""
