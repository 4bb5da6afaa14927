"""Power flow in lanes: the algorithms, their driver, outer loops and contingencies."""
