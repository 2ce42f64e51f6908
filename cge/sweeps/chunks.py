"""Cut a design into chunks of neighbouring points, each solved from the one before it.

The chunks depend on the design alone. That is why results do not depend on who solves them.
"""

import math
from collections.abc import Iterator

import numpy as np

from cge.model.labels import Floats, Integers

Chunk = tuple[int, ...]

# A chunk's first solve costs about three later ones, and a chunk cannot be shared between workers.
_FEWEST_CHUNKS, _LONGEST_CHUNK = 8, 32


def default_chunk_size(points: int) -> int:
    return min(math.ceil(points / _FEWEST_CHUNKS), _LONGEST_CHUNK)


def make_chunks(values: Floats, size: int) -> list[Chunk]:
    """Every point once, in chunks of at most `size`. With no coordinates, in the given order."""
    points = np.arange(len(values))
    if not values.shape[1]:
        return [tuple(points[first : first + size].tolist()) for first in points[::size]]
    spread = np.ptp(values, axis=0)
    places = values / np.where(spread > 0, spread, 1.0)
    return [_path(places, box) for box in _boxes(places, points, size)]


def _boxes(places: Floats, points: Integers, size: int) -> Iterator[Integers]:
    """Halve along the longest side until each box holds one chunk."""
    longest = np.argmax(np.ptp(places[points], axis=0))
    points = points[np.argsort(places[points, longest], kind="stable")]
    if len(points) <= size:
        yield points
        return
    middle = size * (math.ceil(len(points) / size) // 2)
    yield from _boxes(places, points[:middle], size)
    yield from _boxes(places, points[middle:], size)


def _path(places: Floats, box: Integers) -> Chunk:
    """From one end of the box, always on to the nearest point that is left."""
    inside, order = places[box], [0]
    visited = np.zeros(len(box))
    for _ in range(len(box) - 1):
        visited[order[-1]] = np.inf
        order.append(int(np.argmin(((inside - inside[order[-1]]) ** 2).sum(axis=1) + visited)))
    return tuple(box[order].tolist())
