"""The stages of a diagnosis, from a loaded case to its result."""
