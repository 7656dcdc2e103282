"""Branch and bound over knapsacks."""
