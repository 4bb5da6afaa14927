"""The switching study: the remedy for every contingency."""
