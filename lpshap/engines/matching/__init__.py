"""The compiled engine for the plain game."""
