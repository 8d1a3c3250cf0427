"""Certificates of the fewest faults. Only `writing` and `witness` search; no other module here imports a solver."""
