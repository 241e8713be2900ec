"""LDPC cores that work out their schedule as they run, from a table of circulants. They serve modes and long codes."""
