"""Many cases in one run: the manifest, the workers, triage and the summaries."""
