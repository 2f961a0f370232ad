"""One module a tracker. firmware.interface says what each must have."""
