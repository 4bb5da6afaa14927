SHARDS = [
    layout.shard(job, table)
    for job in MANIFEST["solver_jobs"]
    for table in MANIFEST["job_kinds"][job.partition("/")[0]]
]
TABLES = [layout.table(name) for name in MANIFEST["tables"]]
FIGURES = [
    path
    for study, names in MANIFEST["figures"].items()
    for case in MANIFEST["case_folders"][study]
    for path in layout.figure_files(case, names)
]


rule aggregate_tables:
    input:
        spec=layout.job_spec("tables"),
        shards=SHARDS,
    output:
        TABLES,
        [layout.table(name, "csv") for name in MANIFEST["tables"] if name not in layout.DETAIL_TABLES],
    log:
        layout.job_log("tables"),
    shell:
        RUN_JOB


for study, names in MANIFEST["figures"].items():
    job = "figures/" + study + "/{case}"

    rule:
        name:
            f"draw_{study}"
        input:
            spec=layout.job_spec(job),
            tables=TABLES,
        output:
            layout.figure_files("{case}", names),
        log:
            layout.job_log(job),
        shell:
            RUN_JOB


rule write_report:
    input:
        spec=layout.job_spec("page"),
        tables=TABLES,
        figures=FIGURES,
    output:
        layout.REPORT,
    log:
        layout.job_log("page"),
    shell:
        RUN_JOB
