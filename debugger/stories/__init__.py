"""How a mistake becomes a failure, in the source's own lines and values."""
