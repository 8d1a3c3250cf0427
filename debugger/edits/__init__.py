"""What an edit of a gate is, and which ones are worth trying."""
