"""For people who write firmware: the C header and linker script, and projects to start from."""
