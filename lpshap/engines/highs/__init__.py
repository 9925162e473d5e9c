"""The HiGHS engine, which defines the game."""
