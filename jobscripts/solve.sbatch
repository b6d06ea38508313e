#!/bin/bash
# Solve on 64 ranks. Before the time limit, write a checkpoint and go back into the queue.
#
#   sbatch solve.sbatch INPUT [solve options]

# ---- Site lines. Add your --account and --partition here, and no commands.
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=2G
#SBATCH --time=4:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue --open-mode=append

# Commands go here: Slurm ignores every #SBATCH line that comes after one.
# module load mpich || exit 2

python="$HOME/minsmc/bin/python"
mpi=pmi2 # pmix for Open MPI; see srun --mpi=list
grace=30 # seconds after the first rank exits at which Slurm kills the rest
max_restarts=20
# ---- End of the site lines.

if sed -n '/^[[:space:]]*[^#[:space:]]/,$p' "$0" | grep '^#SBATCH' >&2; then
  echo "error: Slurm ignored these lines. Move them above the script's first command" >&2
  exit 2
fi

# Slurm sends SIGUSR1 to the ranks, not to this shell. They write a checkpoint and exit with 75.
# Killing the others at the first such exit would turn that status into 143.
srun --mpi="$mpi" --kill-on-bad-exit=0 --wait="$grace" "$python" -m mpi_minsmc solve --resume "$@"
status=$?

if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < max_restarts)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
