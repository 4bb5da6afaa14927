"""Overload relief: outage distribution factors, the search for openings, and redispatch."""
