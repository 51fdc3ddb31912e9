"""Permutations of the literals that keep a problem as it is, and clauses that rule out the models that they repeat."""
