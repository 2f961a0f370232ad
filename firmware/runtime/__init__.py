"""Parts that any firmware can use."""
