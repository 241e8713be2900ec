"""The cores of Reed-Muller and simplex codes."""
