"""Reductions: a game goes in; credits and smaller games come out."""
