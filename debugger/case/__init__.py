"""A design with its evidence, as the layers above use it."""
