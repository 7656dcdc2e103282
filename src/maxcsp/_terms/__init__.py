"""Variables and terms: their values, their plain meaning, and how arguments about them are read."""
