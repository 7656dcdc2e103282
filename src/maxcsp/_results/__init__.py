"""The independent check of an assignment, results and reports."""
