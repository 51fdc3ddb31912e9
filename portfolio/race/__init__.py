"""The race: worker processes, their shared bounds, and the owner that checks and decides."""
