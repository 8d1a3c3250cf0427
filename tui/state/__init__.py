"""What the screen shows, apart from any widget."""
