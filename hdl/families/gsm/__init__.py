"""The cores of GSM's speech channels, at a bit per clock."""
