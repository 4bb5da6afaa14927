"""`python -m gridsweep`."""

from gridsweep.cli import app

app(prog_name="gridsweep")
