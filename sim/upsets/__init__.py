"""Single-event upsets: flipping one bit of a running core, and judging what follows."""
