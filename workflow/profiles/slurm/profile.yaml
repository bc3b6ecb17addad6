# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 100               # in the queue at once
local-cores: 2          # for the small jobs, which stay on this machine
retries: 2              # each asks for twice the memory and time of the last
latency-wait: 60        # seconds for a node's files to show on this machine
slurm-init-seconds-before-status-checks: 10

# If your cluster wants them:
# default-resources:
#   slurm_account: fisheries
#   slurm_partition: short
