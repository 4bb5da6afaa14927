"""The convergence study: every algorithm on every operating point and contingency."""
