"""Joins the studies and the report into one Snakemake workflow, and runs it."""
