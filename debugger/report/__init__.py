"""One writer for each format. A writer formats a result and computes nothing."""
