"""Makes a network, the encoding by lists of values, from typed constraints."""
