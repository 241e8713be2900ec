"""What to send to each kind of core, and what the model says must come back."""
