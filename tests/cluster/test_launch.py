"""Launch mistakes that need no Slurm to make."""

NO_LIBRARY = {"MPI4PY_LIBMPI": "absent-libmpi.so"}


def test_missing_library_is_an_error_under_mpirun(program):
    assert "no MPI library can be loaded" in program.error(ranks=2, env=NO_LIBRARY)
    assert not list(program.folder.iterdir())


def test_lone_process_needs_no_library(program):
    assert program.json("--improve", 0, env=NO_LIBRARY)["ranks"] == 1
