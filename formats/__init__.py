"""Data as people type and save it, and the coding of whole files. It has no public names of its own."""
