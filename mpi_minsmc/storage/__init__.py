"""Instance files and run files: the only importer of h5py."""

__all__: list[str] = []
