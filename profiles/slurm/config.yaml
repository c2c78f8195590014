# docs/clusters.md shows how to name a partition and an account.
executor: slurm
jobs: 100
retries: 3 # each with more memory and time, and from the last checkpoint
latency-wait: 60
show-failed-logs: true
# The default, sacct, hangs where there is no accounting, and does not retry a cancelled job.
slurm-status-command: squeue
