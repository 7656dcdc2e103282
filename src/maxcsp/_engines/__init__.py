"""The engines. They see a Network and nothing above it."""
