"""Russian-doll search."""
