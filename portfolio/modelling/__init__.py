"""Building an instance in Python."""
