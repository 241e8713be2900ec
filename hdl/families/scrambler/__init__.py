"""The cores of scramblers and Gold codes."""
