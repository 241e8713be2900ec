"""The searches of a receiver. Each has a twin of the same name in the model, which defines its result."""
