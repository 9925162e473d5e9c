"""Numbers in the words of messages."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (int(count) != 1)


def duration(seconds: float) -> str:
    """A rough time, in words."""
    for unit, length in (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            count = float(f"{seconds / length:.2g}")
            return f"{count:,.0f} {unit}" if count < 1e9 else f"{count:.0e} {unit}"
    return f"{max(seconds, 0.1):.2g} seconds" if seconds < 99 else "2 minutes"
