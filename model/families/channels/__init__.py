"""Whole channels of standards: all that lies between the MAC and the mapper."""
