"""Reads scenarios, and writes results."""
