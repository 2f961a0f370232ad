"""One module an autofocus method. firmware.interface says what each must have."""
