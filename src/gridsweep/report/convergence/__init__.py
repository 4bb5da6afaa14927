"""The convergence study in the report."""
