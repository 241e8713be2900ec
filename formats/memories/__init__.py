"""The files that initialise a memory, read and written."""
