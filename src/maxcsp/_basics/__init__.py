"""What every other folder may import: errors, exact costs, limits and type names."""
