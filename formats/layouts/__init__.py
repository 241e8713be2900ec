"""The layouts of text that hold only data. Those that may hold a matrix are in `model/formats/layouts/`."""
