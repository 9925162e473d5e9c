"""The worth of coalitions."""
