"""All the states that a design can be in while some of its nodes are free, as a binary decision diagram."""
