"""The small part of MATLAB that case files use: scanned, parsed and evaluated as data, never executed."""
