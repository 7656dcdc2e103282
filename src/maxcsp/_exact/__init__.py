"""The proof engines, a folder each."""
