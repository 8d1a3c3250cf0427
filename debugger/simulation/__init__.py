"""The only code that computes what a circuit does."""
