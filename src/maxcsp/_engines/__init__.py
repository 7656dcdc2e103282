"""What all engines share: pausing, vector primitives and the choice of kernel."""
