"""The result record, and one writer for each format."""
