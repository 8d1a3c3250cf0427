"""Unknown values: which of them decide a checked value, and the strict reading in which none may."""
