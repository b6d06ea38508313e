"""The team of ranks and the launch checks: the only importer of mpi4py."""

__all__: list[str] = []
