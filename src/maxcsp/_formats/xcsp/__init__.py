"""What XCSP 2.1 and XCSP3 share."""
