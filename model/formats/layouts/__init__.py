"""The layouts of text that may hold a matrix as well as data."""
