#!/bin/bash
# One solve for each epsilon and seed, written to FOLDER/eps0.1-seed0.h5 and so on.
# With three epsilons, --array=0-8 gives the seeds 0 to 2. With one, the index is the seed.
#
#   sbatch array.sbatch INPUT FOLDER [solve options]

# ---- Site lines. Add your --account and --partition here, and no commands.
#SBATCH --array=0-8
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=2G
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue --open-mode=append

# Commands go here: Slurm ignores every #SBATCH line that comes after one.
# module load mpich || exit 2

python="$HOME/minsmc/bin/python"
mpi=pmi2 # pmix for Open MPI; see srun --mpi=list
grace=30 # seconds after the first rank exits at which Slurm kills the rest
max_restarts=20
epsilons=(0.05 0.1 0.15)
# ---- End of the site lines.

if sed -n '/^[[:space:]]*[^#[:space:]]/,$p' "$0" | grep '^#SBATCH' >&2; then
  echo "error: Slurm ignored these lines. Move them above the script's first command" >&2
  exit 2
fi

if (($# < 2)) || [[ $2 == -* ]]; then
  echo "error: usage: sbatch array.sbatch INPUT FOLDER [solve options]" >&2
  exit 2
fi
epsilon=${epsilons[SLURM_ARRAY_TASK_ID % ${#epsilons[@]}]}
seed=$((SLURM_ARRAY_TASK_ID / ${#epsilons[@]}))
mkdir -p "$2" || exit 2

srun --mpi="$mpi" --kill-on-bad-exit=0 --wait="$grace" "$python" -m mpi_minsmc solve --resume "$1" \
  "${@:3}" --epsilon "$epsilon" --seed "$seed" --out "$2/eps$epsilon-seed$seed.h5"
status=$?

# For one of the tasks SLURM_JOB_ID is the whole array's, so name the task in full.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < max_restarts)); then
  scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
