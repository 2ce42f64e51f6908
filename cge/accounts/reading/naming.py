"""Name the accounts of a square matrix from the levels of labels beside it."""

from cge.accounts.labels import folded
from cge.accounts.reading.anchors import Axis
from cge.accounts.reading.pairing import Pairing
from cge.files.grid import label

_REACH = 4


def name_accounts(pairing: Pairing) -> tuple[list[str], dict[str, str], dict[str, str]]:
    """Labels, groups and descriptions.

    Where one level cannot tell the accounts apart, the levels are joined, as in J.AGR.
    """
    rows, columns, pairs, levels = pairing.rows, pairing.columns, pairing.pairs, pairing.levels
    lines = list(pairs)
    groups, descriptions = _other_levels(rows, lines, min(pairs.values()), levels)
    across = _other_levels(columns, list(pairs.values()), min(pairs), [columns.labels_at])
    groups, descriptions = groups or across[0], descriptions or across[1]
    parts = [rows.level(level, lines, fill=level != levels[0]) for level in sorted(levels)]
    if len(parts) == 1 and groups and len(set(parts[0])) < len(lines):
        parts.insert(0, groups)
    if len(parts) > 1:
        groups = parts[0]
    labels = [".".join(filter(None, each)) for each in zip(*parts, strict=True)]
    if list(map(folded, descriptions)) == list(map(folded, parts[-1])):
        descriptions = []
    return (
        labels,
        dict(zip(labels, groups, strict=False)),
        dict(zip(labels, descriptions, strict=False)),
    )


def _other_levels(
    axis: Axis, lines: list[int], first: int, used: list[int]
) -> tuple[list[str], list[str]]:
    """The level that names groups, in which labels repeat, and the one that describes accounts."""
    groups: list[str] = []
    descriptions: list[str] = []
    for position in range(max(axis.labels_at - _REACH, 0), min(first, axis.labels_at + _REACH)):
        heading = folded(label(axis.cells[axis.header, position])) if axis.kind == "row" else ""
        if position in used or not axis.text[lines, position].any():
            continue
        texts = axis.level(position, lines)
        filled = axis.level(position, lines, fill=True)
        distinct = len(set(texts) - {""})
        if heading == "group":
            groups = texts if _written_by_us(axis) else filled
        elif heading == "description" or distinct > 0.9 * len(lines):
            descriptions = descriptions or texts
        elif distinct > 1 and all(filled) and position < axis.labels_at:
            groups = filled
    return groups, descriptions


def _written_by_us(axis: Axis) -> bool:
    """`SAM.write` gives each account's group in full, so there a blank means none."""
    return axis.labels[axis.header] == "account"
