"""Each module has a function `table()`, whose Markdown replaces its marked section in the docs."""
