"""The camera's parts, as SimPy processes. Time is in whole nanoseconds."""
