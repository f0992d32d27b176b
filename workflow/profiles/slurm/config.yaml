# Slurm, through the official executor plugin. Job arrays and job groups stay off.
# For a partition or an account, copy this folder and add, for example:
#   default-resources: {slurm_partition: short, slurm_account: my_lab}
executor: slurm
jobs: 100
# The most for one job. Without it, a dry run shows every job with one core.
cores: 1024
local-cores: 2
retries: 2
latency-wait: 60
