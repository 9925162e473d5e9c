import io
from types import SimpleNamespace

from lpshap.cli import progress_bar
from lpshap.cli.progress_bar import ProgressBar


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(monkeypatch, stream, **options):
    """What a run writes that is a quarter done after 30 seconds."""
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(progress_bar, "time", clock)
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    with ProgressBar(**options) as bar:
        bar.update("[bold]sampling", 0.0)
        clock.monotonic = lambda: 30.0
        bar.update("[bold]sampling", 0.25)
        bar.note("This will be long.")
    return stream.getvalue()


def test_a_terminal_gets_a_bar_with_the_time_remaining(monkeypatch):
    text = shown(monkeypatch, Terminal())
    assert all(part in text for part in ("[bold]sampling", "25%", "0:01:30 left", "will be long"))
    assert "0:00:10 left" in shown(monkeypatch, Terminal(), time_limit=40)


def test_a_log_gets_only_the_notes(monkeypatch):
    assert shown(monkeypatch, io.StringIO()) == "lpshap: This will be long.\n"
    assert shown(monkeypatch, Terminal(), silent=True) == ""
