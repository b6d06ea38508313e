#!/bin/bash
# Write an instance as shards, so that each rank of a later solve reads only its own part.
#
#   sbatch shard.sbatch generate FAMILY OUT.h5 [generate options]
#   sbatch shard.sbatch convert INPUT OUT.h5 [convert options]
#
# The ranks share the work of generating, and of converting points, plain text, Parquet and part files.

# ---- Site lines. Add your --account and --partition here, and no commands.
#SBATCH --ntasks=16
#SBATCH --mem-per-cpu=4G
#SBATCH --time=1:00:00

# Commands go here: Slurm ignores every #SBATCH line that comes after one.
# module load mpich || exit 2

python="$HOME/minsmc/bin/python"
mpi=pmi2 # pmix for Open MPI; see srun --mpi=list
grace=30 # seconds after the first rank exits at which Slurm kills the rest
shards=64 # best a multiple of the number of ranks that will solve
# ---- End of the site lines.

if sed -n '/^[[:space:]]*[^#[:space:]]/,$p' "$0" | grep '^#SBATCH' >&2; then
  echo "error: Slurm ignored these lines. Move them above the script's first command" >&2
  exit 2
fi

if [[ $1 != convert && $1 != generate ]]; then
  echo "error: usage: sbatch shard.sbatch convert|generate ARGUMENTS" >&2
  exit 2
fi
srun --mpi="$mpi" --kill-on-bad-exit=0 --wait="$grace" "$python" -m mpi_minsmc "$1" --shards "$shards" "${@:2}"
