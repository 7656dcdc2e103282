"""`solutions`: every assignment, best first."""
