"""The collapse study in the report."""
