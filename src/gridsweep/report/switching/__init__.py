"""The switching study in the report."""
