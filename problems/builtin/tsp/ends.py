"""Where a tour begins and ends."""

import warnings
from dataclasses import dataclass

from skerry.operators.encodings.path import OpenPath, RoundTrip
from skerry.operators.encodings.tour import Tour
from skerry.operators.errors import require, suggestion
from skerry.problems.builtin.tsp.cities import Cities
from skerry.problems.files.table import label_key
from skerry.problems.files.text import DoubtfulInput


@dataclass(frozen=True)
class Ends:
    """Unless `closed` says, a tour is closed if its `last` city is not given or is its `first`."""

    closed: bool | None = None
    first: str | None = None
    last: str | None = None

    def encoding(self, cities: Cities, directed: bool) -> Tour:
        size, (first, last) = len(cities.labels), self._places(cities)
        returns = last is None or last == first
        if returns if self.closed is None else self.closed:
            require(
                returns or first is None,
                "a closed tour ends where it begins; leave out problem.last, or set "
                "problem.closed=false for a path from problem.first to problem.last",
            )
            start = last if first is None else first
            return Tour(size, directed) if start is None else RoundTrip(size, directed, start)
        require(
            first is None or first != last,
            "problem.first and problem.last are one city, which takes problem.closed=true",
        )
        return OpenPath(size + 1, directed, first, last)

    def _places(self, cities: Cities) -> list[int | None]:
        """By label. Cities without names count from 1, as in exports, unless either end is 0."""
        given = {"first": self.first, "last": self.last}
        labels = cities.labels
        if not cities.named and "0" not in labels and "0" in map(str, given.values()):
            labels = [str(place) for place in range(len(labels))]
        places = {k: None if v is None else _place(k, str(v), labels) for k, v in given.items()}
        for key, place in places.items():
            if place is not None and not cities.named and labels[place] != str(place):
                doubt = f"problem.{key}={given[key]} is the city that exports call {given[key]}"
                warnings.warn(f"{doubt}, and solutions {place}", DoubtfulInput, stacklevel=2)
        return list(places.values())


ROUND_TRIP = Ends()


def _place(key: str, name: str, labels: list[str]) -> int:
    if name in labels:
        return labels.index(name)
    alike = [place for place, label in enumerate(labels) if label_key(label) == label_key(name)]
    hint = "" if len(alike) == 1 else suggestion(name, labels)[:200]
    require(len(alike) == 1, f"problem.{key}: no city is called {name!r}. {hint}")
    return alike[0]
