# {cells} is one R/X scale, load scale and contingency set, or "grid" for all that are too cheap for a job each.
SOLVE_JOB = "convergence/{case}/{algorithm}/{cells}"


rule solve_cells:
    input:
        spec=layout.job_spec(SOLVE_JOB),
    output:
        layout.shard(SOLVE_JOB),
        [layout.detail_shard(SOLVE_JOB, table) for table in DETAILS],
    log:
        layout.job_log(SOLVE_JOB),
    shell:
        RUN_JOB
