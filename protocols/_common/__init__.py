"""What the protocols share: the Protocol class and the input layer."""
