"""The game that ships with lpshap."""

from pathlib import Path

from lpshap.io.read import read
from lpshap.scenario import Scenario

EXAMPLE_FILE = Path(__file__).with_name("example.csv")


def example() -> Scenario:
    """An invented faculty: 12 researchers in three departments, and 18 papers with VQR scores."""
    return read(EXAMPLE_FILE)
