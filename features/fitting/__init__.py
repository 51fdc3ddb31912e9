"""Fits the weights of the scores to recorded runs, in which each engine ran alone."""
