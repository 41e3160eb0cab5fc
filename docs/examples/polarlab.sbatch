#!/bin/bash
# Runs one experiment on four nodes: sbatch polarlab.sbatch FILE [FLAGS]
# When the time is up, submit it again; it goes on from its checkpoints.
#SBATCH --job-name=polarlab
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00

mpirun --bind-to none polarlab run "$@" --threads "$SLURM_CPUS_PER_TASK"
