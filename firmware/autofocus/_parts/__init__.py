"""What the autofocus methods are built from."""
