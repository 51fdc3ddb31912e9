"""Reading and writing instance files and solver output."""
