# One rule for each kind of solver job. {variant} is its algorithm or method. {cells} is one R/X scale,
# load scale and contingency set, or "grid…" for those that are too cheap for a job each.
for kind, tables in MANIFEST["job_kinds"].items():
    job = kind + "/{case}/{variant}/{cells}"

    rule:
        name:
            f"solve_{kind}"
        input:
            spec=layout.job_spec(job),
        output:
            [layout.shard(job, table) for table in tables],
        log:
            layout.job_log(job),
        threads: job_threads(MANIFEST, job)
        resources:
            **job_resources(MANIFEST, job),
        shell:
            RUN_JOB
