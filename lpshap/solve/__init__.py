"""Chooses the method for each part of a game, and adds up."""
