#!/bin/bash
# As solve.sbatch, but each node first copies its own ranks' shards to its local disk.
# The number of ranks must divide the number of shards. The run file stays on the shared disk.
#
#   sbatch staged.sbatch INSTANCE.h5 [solve options]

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
local_disk="${TMPDIR:-/tmp}" # the same path on every node
# ---- End of the site lines.

if sed -n '/^[[:space:]]*[^#[:space:]]/,$p' "$0" | grep '^#SBATCH' >&2; then
  echo "error: Slurm ignored these lines. Move them above the script's first command" >&2
  exit 2
fi

facts=$("$python" -m mpi_minsmc info --json "$1") || exit
shards=$("$python" -c 'import json, sys; print(json.load(sys.stdin).get("shards", 0))' <<<"$facts")
if [[ $facts == *'"holds_points": true'* ]]; then
  shards=0 # a file of points has none, and rank 0 reads it
elif ((shards < 2 || shards % SLURM_NTASKS)); then
  echo "error: $1: has $shards shards; staging needs 2 or more, and a multiple of the $SLURM_NTASKS ranks" >&2
  exit 2
fi
folder="$local_disk/minsmc-$SLURM_JOB_ID"

# Rank r of P reads the shards r, r + P, ..., and rank 0 the main file too.
stage() {
  local instance=$1 shards=$2 folder=$3 shard
  (umask 077 && mkdir -p "$folder") || return 2
  ((SLURM_PROCID > 0)) || cp -- "$instance" "$folder" || return 2
  for ((shard = SLURM_PROCID; shard < shards; shard += SLURM_NTASKS)); do
    cp -- "${instance%.*}.$(printf %04d "$shard").${instance##*.}" "$folder" || return 2
  done
}

# Both steps have all the job's tasks, so Slurm places their ranks alike.
srun --mpi=none bash -c "$(declare -f stage); stage \"\$@\"" stage "$1" "$shards" "$folder" &&
  srun --mpi="$mpi" --kill-on-bad-exit=0 --wait="$grace" "$python" -m mpi_minsmc \
    solve --resume "$folder/${1##*/}" "${@:2}"
status=$?
srun --mpi=none --ntasks="$SLURM_JOB_NUM_NODES" --ntasks-per-node=1 rm -rf -- "$folder"

if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < max_restarts)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
