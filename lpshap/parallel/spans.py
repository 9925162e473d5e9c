"""Sets of chunk numbers, held as runs so that their size does not depend on how many there are."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator


class Spans:
    """A set of integers. Adding a member twice is an error: it would count a chunk twice."""

    def __init__(self, spans: Iterable[range] = ()) -> None:
        self._edges: list[int] = []  # start, stop, start, stop and so on, strictly ascending
        for span in spans:
            self.add(span)

    def __iter__(self) -> Iterator[range]:
        return map(range, self._edges[::2], self._edges[1::2])

    def __bool__(self) -> bool:
        return bool(self._edges)

    def __len__(self) -> int:
        return sum(self._edges[1::2]) - sum(self._edges[::2])

    def add(self, span: range) -> None:
        if not span:
            return
        edges = self._edges
        at = bisect_right(edges, span.start)
        if at % 2 or (at < len(edges) and edges[at] < span.stop):
            raise ValueError(f"chunks {span.start} to {span.stop - 1} overlap earlier ones")
        joins_left = at > 0 and edges[at - 1] == span.start
        joins_right = at < len(edges) and edges[at] == span.stop
        new = [span.start][joins_left:] + [span.stop][joins_right:]
        edges[at - joins_left : at + joins_right] = new

    def first(self) -> range:
        """The lowest run."""
        return range(self._edges[0], self._edges[1])

    def take(self, count: int) -> range:
        """Remove the start of the lowest run: `count` members, or all that it has."""
        taken = self.first()[:count]
        if taken.stop == self._edges[1]:
            del self._edges[:2]
        else:
            self._edges[0] = taken.stop
        return taken

    def within(self, span: range) -> list[range]:
        """The runs of members that lie in `span`."""
        low, high = bisect_right(self._edges, span.start), bisect_left(self._edges, span.stop)
        edges = [span.start] * (low % 2) + self._edges[low:high] + [span.stop] * (high % 2)
        return list(map(range, edges[::2], edges[1::2])) if span else []

    def missing(self, span: range) -> list[range]:
        """The runs of `span` that are not members."""
        inner = [edge for run in self.within(span) for edge in (run.start, run.stop)]
        edges = [span.start, *inner, span.stop]
        return [gap for gap in map(range, edges[::2], edges[1::2]) if gap]


def shifted(spans: Iterable[range], by: int) -> list[range]:
    return [range(span.start + by, span.stop + by) for span in spans]
