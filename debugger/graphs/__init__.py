"""The small graphs that people look at."""
