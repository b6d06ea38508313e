"""Compile every .pyx file of the package. All other settings are in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No fused multiply-add and no -march=native: every node of a cluster must round alike.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]

kernels = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [str(path)],
        include_dirs=["mpi_minsmc"],
        depends=["mpi_minsmc/cpu.h"],
        extra_compile_args=FLAGS,
    )
    for path in sorted(Path("mpi_minsmc").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        kernels,
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": min(8, os.cpu_count() or 1)}},
)
