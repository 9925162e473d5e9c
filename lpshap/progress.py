"""How a long computation tells its caller where it is."""


class Progress:
    """Receives news of a run, on the thread that started it. This base class says nothing."""

    def update(self, stage: str, fraction: float) -> None:
        """`stage` has done this fraction of the work that it now expects."""

    def note(self, text: str) -> None:
        """Something to show at once: a cost, or that the run will be long."""
