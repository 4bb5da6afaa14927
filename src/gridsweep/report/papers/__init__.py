"""The report's comparison with the five papers."""
