"""Message passing over tables of any arity."""
