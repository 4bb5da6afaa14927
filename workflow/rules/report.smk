from gridsweep.report.contents import FIGURES, TABLES

PARQUET_TABLES = [layout.table(name) for name in TABLES]


rule aggregate_tables:
    input:
        spec=layout.job_spec("tables"),
        shards=[layout.shard(job) for job in MANIFEST["solver_jobs"]],
        details=[layout.detail_shard(job, table) for job in MANIFEST["solver_jobs"] for table in DETAILS],
    output:
        PARQUET_TABLES,
        [layout.table(name, "csv") for name in TABLES],
        [layout.table(name) for name in DETAILS],
    log:
        layout.job_log("tables"),
    shell:
        RUN_JOB


rule draw_figures:
    input:
        spec=layout.job_spec("figures/{case}"),
        tables=PARQUET_TABLES,
    output:
        [layout.figure("{case}", name) for name in FIGURES],
    log:
        layout.job_log("figures/{case}"),
    shell:
        RUN_JOB


rule write_report:
    input:
        spec=layout.job_spec("page"),
        tables=PARQUET_TABLES,
        figures=[layout.figure(case, name) for case in MANIFEST["case_folders"] for name in FIGURES],
    output:
        layout.REPORT,
    log:
        layout.job_log("page"),
    shell:
        RUN_JOB
