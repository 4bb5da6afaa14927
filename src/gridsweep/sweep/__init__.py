"""Studies: their configuration, the plan of jobs, and the jobs that solve and write shards."""
