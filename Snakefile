# snakemake --cores all [--configfile study.yaml] [--config out=DIR]
import sys

from snakemake.utils import min_version

from gridsweep.pipeline.snakefile import job_resources, job_threads, open_plan
from gridsweep.sweep import layout

min_version("9.0")

FOLDER, MANIFEST = open_plan(workflow)


workdir: FOLDER


# A job's spec file holds its settings and the hashes of its case and code. It is rewritten only
# when they change, which is what makes a rule run again.
PYTHON = sys.executable
RUN_JOB = "GRIDSWEEP_THREADS={threads} {PYTHON:q} -P -m gridsweep.sweep.job {input.spec:q} >{log:q} 2>&1"


wildcard_constraints:
    case="[^/]+",
    variant="[^/]+",
    cells="[^/]+",


include: "workflow/rules/solve.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.write_report.output,
        rules.aggregate_tables.output,
        FIGURES,
        SHARDS,
