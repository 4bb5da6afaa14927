"""One module per algorithm. `choices.ALGORITHMS` names them."""
