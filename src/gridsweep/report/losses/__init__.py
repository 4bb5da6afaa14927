"""The losses study in the report."""
