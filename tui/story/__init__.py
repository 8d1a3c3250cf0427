"""The screen for an answer of `debug`: the source with its values, the story, the waves and the fixes."""
