"""Running a user's own test in a copy of its folder: its verdict, its failure as evidence, and its word on edits."""
