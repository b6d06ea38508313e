PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
KERNELS := pyproject.toml setup.py $(shell find mpi_minsmc -name '*.pyx' -o -name '*.px[di]' -o -name '*.h')
PYTEST = python -m pytest -q --numprocesses 2 --dist loadfile
MORE_TESTS = tests/test_docs.py tests/report tests/cluster tests/released/test_instances.py \
	tests/released/test_runs.py tests/released/test_manual.py \
	tests/cli/test_checkpoints.py tests/cli/test_stops.py
MPI_TESTS = timeout 300 mpirun -n $(1) python -m pytest -q -p no:cacheprovider --only-mpi tests/mpi
READING_KERNELS = $(wildcard mpi_minsmc/*.pyx) mpi_minsmc/parallel/_mailbox.pyx \
	$(shell find mpi_minsmc/instance mpi_minsmc/inputs -name '*.pyx' ! -name _generators.pyx)
# The sanitizer must be loaded first, and the C++ library with it, since Arrow throws exceptions.
UNDER_ASAN = LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc
MINSMC_MUTATIONS ?= 200
export PATH := $(BIN):$(PATH)
# Without bytecode, every rank of every test would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo build test test-more test-asan lint test-slurm test-slurm-64 test-network test-install bench clean

demo: build
	mkdir -p build
	mpirun -n 2 python -m mpi_minsmc generate social build/demo.h5 --elements 200000 --shards 2
	mpirun -n 2 python -m mpi_minsmc build/demo.h5 --out build/demo.run.h5 --overwrite

build: .venv/with-mpich

test: lint
	$(PYTEST) --ignore tests/mpi $(addprefix --ignore ,$(MORE_TESTS))
	$(call MPI_TESTS,2)

test-more: .venv/with-test
	$(PYTEST) $(MORE_TESTS)
	$(call MPI_TESTS,3)

# Damaged inputs, with the kernels that read them built under AddressSanitizer in build/asan. Needs gcc.
test-asan: .venv/with-test
	mkdir -p build/asan
	find build/asan -name '*.py' -delete
	cp -p --parents setup.py $(READING_KERNELS) $$(find mpi_minsmc -name '*.py' -o -name '*.px[di]' -o -name '*.h') build/asan
	cd build/asan && MINSMC_ASAN=1 python setup.py --quiet build_ext --inplace
	MINSMC_MUTATIONS=$(MINSMC_MUTATIONS) $(UNDER_ASAN) pytest -q --capture=sys -o pythonpath='build/asan .' \
		tests/inputs/readers/test_mutations.py

# Needs root and Debian's Slurm packages, which .ci/run lists.
test-slurm: .venv/with-test
	python -m pytest -q tests/cluster/slurm --ignore tests/cluster/slurm/test_full_size.py

# solve.sbatch on 64 ranks. Needs what test-slurm does, and about 8 GB.
test-slurm-64: .venv/with-test
	python -m pytest -q tests/cluster/slurm/test_full_size.py

# A job across two network namespaces, over TCP. Needs root and iproute2.
test-network: .venv/with-test
	python -m pytest -q tests/cluster/network

# Builds the last commit four times. Needs what test-slurm does, and Debian's openmpi-bin, libpmix-dev and mpich.
test-install: .venv/with-test
	python -m pytest -q tests/cluster/install

lint: .venv/with-test
	ruff check .
	ruff format --check .
	mypy

bench: .venv/with-bench
	python -m benchmarks $(ARGS)

clean:
	rm -rf .venv build dist *.egg-info
	find mpi_minsmc -name '*.so' -delete

# Installs the project with one extra, and compiles it in place.
.venv/with-%: $(KERNELS) | .venv/pyvenv.cfg
	"$(BIN)/python" -m pip install --quiet --editable '.[mpich,$*]'
	"$(BIN)/python" -m compileall -q mpi_minsmc
	touch .venv/with-mpich $@

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv
