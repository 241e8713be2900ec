"""One module for each kind of code. It registers with `explanation` and `drawing` in `teach/registry.py`."""
