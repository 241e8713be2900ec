"""The cores of block and convolutional interleavers."""
