"""Code that runs on the chip."""
