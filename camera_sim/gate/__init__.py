"""Hold a run to its budgets, and to a baseline."""
