#!/bin/sh
# A whole sweep as one SLURM job, so that you can log out. What follows the file's name goes to sensorgame:
#
#   sbatch jobs/sweep.sbatch                                   the ready-made beta x epsilon sweep
#   sbatch -p QUEUE -A ACCOUNT jobs/sweep.sbatch --study my_study.yaml
#   sbatch -c 2 jobs/sweep.sbatch --study my_study.yaml cluster=slurm cluster.workers=32 cluster.interface=ib0
#
# The first two use this job's cores. In the last, this job only drives, and submits the workers as further jobs.
# A minute before the time limit the run stops in good order. Submit it again to resume.
#
#SBATCH --job-name=sensorgame
#SBATCH --output=sensorgame-%j.log
#SBATCH --open-mode=append
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=8G
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
set -eu

# A checkout that scripts/run has set up needs no activating.
PATH=$PATH:$PWD/.venv/bin
if ! command -v sensorgame >/dev/null; then
    echo "Error: sensorgame is not on the PATH. Activate its environment, then submit this again." >&2
    exit 2
fi

[ $# -gt 0 ] || set -- --study beta_epsilon
PYTHONUNBUFFERED=1 exec sensorgame "$@"
