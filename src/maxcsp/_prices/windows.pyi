"""It has only C functions, which `windows.pxd` declares."""
