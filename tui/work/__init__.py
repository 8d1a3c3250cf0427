"""The processes that read and solve, and the screen's handles on them."""
