"""Progress of long work, shown on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 5.0


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, counting them once the work has taken long enough to wonder.

    A terminal gets one line that updates; a log gets a line every few seconds.
    """
    if total is None and isinstance(items, Sized):
        total = len(items)
    terminal = sys.stderr.isatty()
    interval = 0.5 if terminal else _SECONDS_BETWEEN_LINES
    last, width = time.monotonic(), 0
    try:
        for done, item in enumerate(items, start=1):
            yield item
            if time.monotonic() - last >= interval:
                line = f"{description}: {done:,}" + (f" of {total:,}" if total else "")
                print(line, end="\r" if terminal else "\n", file=sys.stderr, flush=True)
                last, width = time.monotonic(), len(line)
    finally:
        if terminal and width:
            print(" " * width, end="\r", file=sys.stderr, flush=True)


def announce(step: str) -> None:
    """Say which step of a long job has started."""
    print(f"{step} ...", file=sys.stderr, flush=True)
