#!/bin/bash
# A long run under Slurm. It saves a checkpoint after each level, and stops in time to write its results.
# Submit it again from the same folder to carry on, on any number of ranks:
#
#   sbatch slurm.sh -options_file large.opts -dpg_geometry cracks.txt -dpg_load ny -dpg_tips tips.csv
#
#SBATCH --job-name=dpgbem
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --time=04:00:00
set -euo pipefail

export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
read -ra launcher <<<"${LAUNCHER:-srun}"
options=(-dpg_checkpoint checkpoint.dpg -dpg_time_limit $((3 * 3600 + 45 * 60)))
if [ -e checkpoint.dpg ]; then
  options+=(-dpg_restart checkpoint.dpg)
fi
"${launcher[@]}" "${DPGBEM:-dpgbem}" "${options[@]}" "$@"
