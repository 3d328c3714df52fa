#!/bin/sh
#SBATCH --job-name=postsel-study
#SBATCH --array=1-8
#SBATCH --cpus-per-task=1
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --output=postsel-study.%a.log

# Usage: sbatch study-array.sbatch NAME [--reps N] [--seed N]
#
# The number of shards is written out, and not taken from the array's size, so
# that some can be submitted again: sbatch --array=3,7 study-array.sbatch NAME ...
shards=8

exec postsel study "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
	--workers "${SLURM_CPUS_PER_TASK:-1}" --dir shards
