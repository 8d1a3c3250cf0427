"""The schematic: which gates to draw, and how. It runs in a worker."""
