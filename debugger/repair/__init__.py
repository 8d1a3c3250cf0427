"""Finding edits with which the design passes, and verifying them on the patched text."""
