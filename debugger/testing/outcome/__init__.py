"""Whether a run passed, and which of its lines says that it did not."""
