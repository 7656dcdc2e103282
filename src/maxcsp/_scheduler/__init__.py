"""The one scheduler, and what it asks of a subsolver."""
