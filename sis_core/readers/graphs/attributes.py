"""Make edges from nodes and links that carry attributes, as graph files and libraries have them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sis_core.common import values
from sis_core.common.errors import InputError
from sis_core.readers import names
from sis_core.readers.cells import MISSING
from sis_core.readers.edges import Edges, clean_label, ones
from sis_core.readers.options import Options, listed, note_other_attributes, say_weight

Attributes = dict[str, Sequence[Any]]  # a value, or None, for each node or each edge


def by_name(items: Sequence[Mapping[Any, Any]], defaults: Mapping[str, Any]) -> Attributes:
    keys = dict.fromkeys([*defaults, *(key for item in items for key in item)])
    return {str(key): [item.get(key, defaults.get(key)) for item in items] for key in keys}


def as_float(value: Any) -> float:
    try:
        # graph-tool writes hexadecimal, to keep every bit.
        return float.fromhex(value) if isinstance(value, str) and "0x" in value else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _is_absent(value: Any) -> bool:
    return value is None or str(value).lower() in MISSING


def make_edges(
    origin: str,
    labels: list[str],
    ends: Sequence[tuple[int, int]],
    attributes: Attributes,
    options: Options,
    notes: list[str],
    usual_weight: float | None = None,
) -> Edges:
    """`usual_weight` is what the format gives to an edge that has none."""
    if len(set(labels)) < len(labels):
        raise InputError("Two nodes have the same label as text, like 1 and '1'. Relabel one.")
    rows = np.array(ends, np.int32).reshape(-1, 2)
    name = _weight_attribute(origin, attributes, options, notes)
    weight = ones(len(rows))
    if name is not None:
        given = attributes[name]
        weight = np.array([as_float(usual_weight if x is None else x) for x in given], np.float64)
    edges = Edges(labels, rows, weight, notes)
    check_weights(origin, edges)
    return edges


def check_weights(origin: str, edges: Edges) -> None:
    for edge in np.flatnonzero(~np.isfinite(edges.weight) | (edges.weight < 0))[:1]:
        raise InputError(
            f"{origin}: the edge '{edges.labels[edges.source[edge]]}' -> "
            f"'{edges.labels[edges.target[edge]]}' has a weight that is missing, negative or not a "
            f"finite number. Give every edge a weight of 0 or more, or count each as 1 with "
            f"{say_weight(False)}."
        )


def _weight_attribute(
    origin: str, attributes: Attributes, options: Options, notes: list[str]
) -> str | None:
    if options.weight is False:
        return None
    present = [name for name, given in attributes.items() if any(x is not None for x in given)]
    wanted = options.weight or "weight"
    if wanted in present:
        found = [wanted]
    else:
        found = [name for name in present if name.lower() == wanted.lower()]
    if options.weight and not found:
        raise InputError(
            f"weight: the edges of {origin} have no attribute '{wanted}'. They have "
            f"{listed(present) or 'none'}.{values.suggestion(wanted, present)}"
        )
    # Gephi writes a weight of 1 on every edge of its own accord.
    if options.weight is None and (not found or set(map(as_float, attributes[found[0]])) == {1}):
        others = [name for name in present if name not in found and names.may_measure(name)]
        note_other_attributes([name for name in others if _are_numbers(attributes[name])], notes)
    return found[0] if found else None


def _are_numbers(given: Sequence[Any]) -> bool:
    sample = [value for value in given[:1000] if not _is_absent(value)]
    return bool(sample) and not any(
        isinstance(value, bool) or np.isnan(as_float(value)) for value in sample
    )


def best_labels(
    ids: list[str], attributes: Attributes, keys: Sequence[str], notes: list[str]
) -> list[str]:
    """Where ids only number the nodes, their names are better: if each has one of its own."""
    for key in keys:
        given = attributes.get(key, ())
        if any(value is not None for value in given):
            labels = ["" if value is None else clean_label(value) for value in given]
            if len(set(labels) - {""}) == len(ids):
                attributes.setdefault("id", ids)
                return labels
            notes.append(f"Not every node has a {key} of its own, so nodes go by their ids.")
    return ids
