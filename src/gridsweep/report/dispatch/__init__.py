"""The dispatch study in the report."""
