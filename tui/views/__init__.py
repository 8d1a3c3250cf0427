"""The diagnosis as plain data in the shape that panes need. Workers build it, and the screen receives it."""
