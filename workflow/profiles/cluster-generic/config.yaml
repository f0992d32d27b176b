# Any scheduler with a command that submits a script. This one is for PBS Pro; docs/cluster.md has others.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -N episens -j oe -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))
# Run by episens's own Python, and dropped if the command above is not PBS's qsub.
cluster-generic-status-cmd: python -m episens.workflow.cluster.pbs
max-status-checks-per-second: 2
cluster-generic-cancel-cmd: qdel
jobs: 100
# The most for one job. Without it, a dry run shows every job with one core.
cores: 1024
local-cores: 2
retries: 2
latency-wait: 60
