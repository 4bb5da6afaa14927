"""Economic dispatch, penalty factors and loss formulas."""
