"""Good dual prices and a first bound, found without a linear program."""
