"""One module a predictor. firmware.interface says what each must have."""
