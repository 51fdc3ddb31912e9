"""The solving methods. An engine knows no process and no file."""
