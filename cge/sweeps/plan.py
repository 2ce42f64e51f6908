"""All that decides a sweep's results, and its form as JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cge.model.scenario import Scenario
from cge.results.storage import decode_label, decode_scenario, encode_scenario
from cge.sweeps.axes import Axis
from cge.sweeps.design import Design
from cge.sweeps.outputs import plain_label


@dataclass(frozen=True, eq=False)
class Plan:
    model: str  # its fingerprint
    design: Design
    scenario: Scenario
    outputs: dict[str, str | None]  # each one's table, or None for a function
    solver: str
    chunk_size: int

    def encode(self) -> dict[str, Any]:
        design = self.design
        document = {
            **vars(self),
            "scenario": encode_scenario(self.scenario),
            "design": {
                "kind": design.kind,
                "axes": [vars(axis) for axis in design._axes],
                "scenarios": [encode_scenario(each) for each in design._scenarios],
                "distributions": design._distributions,
            },
        }
        plain: dict[str, Any] = json.loads(json.dumps(document, default=plain_label))
        plain["design"]["weights"] = None if design._weights is None else design._weights.tolist()
        plain["design"]["values"] = design._values.tolist()
        return plain

    @classmethod
    def decode(cls, stored: Mapping[str, Any]) -> "Plan":
        given = stored["design"]
        axes = tuple(
            Axis(axis["parameter"], tuple(map(decode_label, axis["labels"])), axis["relative"])
            for axis in given["axes"]
        )
        design = Design(
            given["kind"],
            axes,
            np.array(given["values"], dtype=float).reshape(len(given["values"]), len(axes)),
            None if given["weights"] is None else np.array(given["weights"], dtype=float),
            tuple(given["distributions"]),
            tuple(map(decode_scenario, given["scenarios"])),
        )
        scenario, outputs = decode_scenario(stored["scenario"]), dict(stored["outputs"])
        return cls(
            stored["model"], design, scenario, outputs, stored["solver"], stored["chunk_size"]
        )

    def difference(self, other: "Plan") -> str | None:
        """The first way in which another plan would give other results, in words."""
        ours, theirs = self.encode(), other.encode()
        # Another machine may round a distribution's quantiles differently.
        values = [np.array(each["design"].pop("values")) for each in (ours, theirs)]
        for each in (ours, theirs):
            del each["scenario"]["name"], each["design"]["weights"], each["design"]["distributions"]
        if ours["model"] != theirs["model"]:
            return "another model, or the same model with other data"
        if ours["design"] != theirs["design"] or not _close(*values):
            return f"another design, {other.design!r}"
        words = {
            "scenario": f"another scenario, {other.scenario!r}",
            "outputs": f"other outputs, {list(other.outputs) or 'the default ones'}",
            "solver": f"another solver, {other.solver!r}",
            "chunk_size": f"another chunk size, {other.chunk_size}",
        }
        return next((text for key, text in words.items() if ours[key] != theirs[key]), None)


def _close(first: np.ndarray, second: np.ndarray) -> bool:
    if first.shape != second.shape:
        return False
    return bool((np.abs(first - second) <= 1e-12 * np.abs(first).max(axis=0)).all())
