"""Evidence from aggregate data: responses to a tax path, and tax multipliers from a VAR."""
