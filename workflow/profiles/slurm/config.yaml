# gridsweep run study.yaml --profile slurm
# Each job asks for memory, minutes and threads by the size of its case. A retry gets twice the first two.
executor: slurm
jobs: 200
retries: 2
latency-wait: 60
# Copy this folder to set your own, and pass the copy's path as the profile:
# default-resources:
#   slurm_account: my_project
#   slurm_partition: batch
