# These run only when named, as by `make test-slurm`, `make test-network` and `make test-install`.
collect_ignore = ["slurm", "network", "install"]
