"""The flat form: a few primitives, and what can be read off their graph."""
