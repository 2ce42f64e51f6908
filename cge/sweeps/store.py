"""A sweep on disk: a folder with its plan, and one line of JSON for each finished point."""

import hashlib
import json
import math
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from filelock import FileLock, Timeout

from cge.errors import CGEWarning, DataError, listing
from cge.files import Format, write_text
from cge.sweeps.job import Record
from cge.sweeps.outputs import Layout
from cge.sweeps.plan import Plan

_FORMAT = Format(
    "cge-sweep", 1, "the plan of a sweep", "Its folder is not the store of a sweep: choose another."
)
_PLAN, _POINTS, _LOCK = "sweep.json", "points.jsonl", ".lock"
_SECONDS_BETWEEN_SYNCS = 2.0
_DAMAGE = (AttributeError, KeyError, TypeError, ValueError)


def read_store(folder: str | Path) -> tuple[Plan, dict[int, Record]]:
    """The plan and the finished points. A running sweep's store may be read too."""
    path = Path(folder).expanduser()
    plan = _read_plan(path)
    return plan, _read_points(path / _POINTS, len(plan.design))[0]


class Store:
    """A store held for writing. Nothing is written until a point has finished."""

    def __init__(self, folder: Path, plan: Plan, closing: ExitStack) -> None:
        self._folder, self._plan, self._closing = folder, plan, closing
        self._file: BinaryIO | None = None
        self._keys: dict[tuple[Layout, ...], str] = {}
        self._synced = time.monotonic()
        self._whole_bytes = 0
        self.records: dict[int, Record] = {}
        if (folder / _PLAN).exists() or (folder / _POINTS).exists():
            if difference := plan.difference(_read_plan(folder)):
                raise self.refusal(difference)
            self.records, self._whole_bytes = _read_points(folder / _POINTS, len(plan.design))

    def refusal(self, difference: str) -> DataError:
        return DataError(
            f"{self._folder} holds a sweep of {difference}. Choose another folder, or delete "
            "this one to start afresh."
        )

    def append(self, record: Record) -> None:
        lines = (
            [{"point": record.point, "reason": record.reason}]
            if record.reason
            else self._solved(record)
        )
        text = "".join(json.dumps(line, allow_nan=False) + "\n" for line in lines)
        with _writing(self._folder):
            file = self._file or self._open()
            file.write(text.encode())
            # Flushing outlasts a kill. Outlasting a power cut is slower, and so done less often.
            file.flush()
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(file.fileno())
                self._synced = time.monotonic()

    def _solved(self, record: Record) -> list[dict[str, Any]]:
        """The point's line, after one that names its values if they are of a new layout."""
        lines: list[dict[str, Any]] = []
        if (key := self._keys.get(record.layouts)) is None:
            outputs = [vars(layout) for layout in record.layouts]
            key = hashlib.sha256(json.dumps(outputs).encode()).hexdigest()[:12]
            self._keys[record.layouts] = key
            lines.append({"layout": key, "outputs": outputs})
        line = {
            name: getattr(record, name)
            for name in ("point", "solver", "iterations", "max_residual")
        }
        values = [None if math.isnan(each) else each for each in record.values.tolist()]
        return [*lines, {**line, "layout": key, "values": values}]

    def _open(self) -> BinaryIO:
        if not (self._folder / _PLAN).exists():
            document = _FORMAT.stamp(self._plan.encode())
            write_text(json.dumps(document) + "\n", self._folder / _PLAN)
        self._closing.enter_context(_writing(self._folder))
        self._file = self._closing.enter_context((self._folder / _POINTS).open("ab"))
        self._file.truncate(self._whole_bytes)
        return self._file


@contextmanager
def open_store(folder: str | Path, plan: Plan) -> Iterator[Store]:
    """Hold a new store, or one of the same plan, against other sweeps."""
    path = Path(folder).expanduser()
    if path.is_file():
        raise DataError(f"The store {folder} is a file. A store is a folder: give another name.")
    with ExitStack() as closing:
        with _writing(path):
            path.mkdir(parents=True, exist_ok=True)
            try:
                closing.enter_context(FileLock(path / _LOCK, timeout=0))
            except Timeout:
                raise DataError(
                    f"Another sweep is writing to {folder}. Wait for it, or choose another folder."
                ) from None
        yield Store(path, plan, closing)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(
            f"Cannot write to the store {folder}: {error.strerror or error}. The points in it are "
            "kept: put that right and run the sweep again."
        ) from error


def _read_plan(folder: Path) -> Plan:
    document = _FORMAT.read(folder / _PLAN)
    try:
        return Plan.decode(document)
    except _DAMAGE as error:
        raise DataError(f"{folder / _PLAN} is damaged ({error!r}): sweep afresh.") from None


def _read_points(path: Path, count: int) -> tuple[dict[int, Record], int]:
    """The records, and the size of the file without a last line that was cut short."""
    records: dict[int, Record] = {}
    layouts: dict[str, tuple[Layout, ...]] = {}
    size, damaged = 0, []
    if not path.exists():
        return records, size
    with path.open("rb") as file:
        for number, text in enumerate(file, start=1):
            if not text.endswith(b"\n"):
                break
            size += len(text)
            try:
                line = json.loads(text)
                if "outputs" in line:
                    layouts[line["layout"]] = tuple(map(_decode_layout, line["outputs"]))
                else:
                    record = _decode_record(line, layouts, count)
                    records.setdefault(record.point, record)
            except _DAMAGE:
                damaged.append(number)
    if damaged and len(records) < count:
        message = (
            f"Skipped damaged lines of {path}: {listing(damaged)}. Their points count as not run."
        )
        warnings.warn(message, CGEWarning, stacklevel=2)
    return records, size


def _decode_layout(stored: dict[str, Any]) -> Layout:
    labels = tuple(map(tuple, stored["labels"]))
    return Layout(stored["output"], stored["unit"], tuple(stored["dimensions"]), labels)


def _decode_record(
    line: dict[str, Any], layouts: dict[str, tuple[Layout, ...]], count: int
) -> Record:
    point = range(count).index(line["point"])
    if line.get("reason"):
        return Record(point, str(line["reason"]))
    layout = layouts[line["layout"]]
    values = np.array(line["values"], dtype=float).reshape(sum(len(each.labels) for each in layout))
    iterations, residual = int(line["iterations"]), float(line["max_residual"])
    return Record(point, "", str(line["solver"]), iterations, residual, layout, values)
