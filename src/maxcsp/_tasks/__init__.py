"""Local search on the orders of tasks, from which their times follow. Nothing in it grows with the horizon."""
