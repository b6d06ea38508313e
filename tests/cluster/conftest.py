# These run only when named, as by `make test-slurm` and `make test-install`.
collect_ignore = ["slurm", "install"]
