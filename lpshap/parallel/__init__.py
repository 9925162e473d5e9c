"""Runs numbered chunks of work on threads or ranks, with checkpoints. Knows no game theory."""
