#!/bin/bash
# Runs one experiment on four nodes: sbatch polarlab.sbatch FILE [FLAGS]
# When the time is up, submit it again; it goes on from its checkpoints.
#SBATCH --job-name=polarlab
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00

# Slurm 22.05 and later do not hand --cpus-per-task on to the step that mpirun starts.
export SRUN_CPUS_PER_TASK="$SLURM_CPUS_PER_TASK"
mpirun --bind-to none polarlab run "$@" --threads "$SLURM_CPUS_PER_TASK"
