"""Starting the test: the copy, the simulators, and the transcript of a run."""
