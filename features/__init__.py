"""Measures an instance and plans the race."""
