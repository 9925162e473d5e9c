"""What a `Result` can do: its stored format, its money, and its display."""
