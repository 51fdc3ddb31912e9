"""Exit statuses."""

BAD_INPUT = 1
WRONG_ANSWER = 3
INTERRUPTED = 130
CLOSED_PIPE = 141
FOR_STATUS = {"optimum": 30, "unsatisfiable": 20, "satisfiable": 10, "unknown": 0}


class UsageError(Exception):
    """Bad usage that the parser could not see. It exits with 2, as the parser does."""
