"""The control channels of 5G. Their cores work out the code of each block from its `a` and `e`."""
