"""Read source, target and weight from an edge list, and refuse what is ambiguous."""

import math
import re
from array import array
from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from sis_core import limits
from sis_core.errors import InputError
from sis_core.networks.delimited import Row, read_rows
from sis_core.networks.graph import Edges, clean_label

_NODE_COLUMNS = [
    pair.split(">")
    for pair in (
        "source>target", "from>to", "src>dst", "src>dest", "src>tgt", "src>trg", "i>j", "u>v",
        "source>destination", "origin>destination", "sender>receiver", "sender>recipient",
        "ego>alter", "tail>head", "1>2", "infector>infectee",
    )
]  # fmt: skip
_WEIGHT_COLUMNS = {"weight", "weights", "w", "wt"}
_NOT_WEIGHTS = {"t", "time", "timestamp", "date", "day", "year", "id", "type", "label", ""}
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?"}
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_MOST_TITLE_LINES = 6
_ADD_HEADER = "Start the file with the header 'source,target' or 'source,target,weight'"


@dataclass
class _Layout:
    width: int
    source: int = 0
    target: int = 1
    weight: int | None = None
    has_header: bool = False


def read_edge_list(path: Path, known: Collection[str] = ()) -> Edges:
    """`known` are labels sure to be nodes, which tells a first edge from a header."""
    notes: list[str] = []
    width, rows = read_rows(path, notes)
    top = list(islice(rows, _MOST_TITLE_LINES + 20))
    layout, start = _find_layout(path, top, width, known, notes)

    index: dict[str, int] = {}
    sources, targets, weights = array("i"), array("i"), array("d")
    parser = _WeightParser(path)
    needed = max(layout.source, layout.target, layout.weight or 0) + 1
    for number, cells in chain(top[start:], rows):
        if not needed <= len(cells) <= layout.width:
            raise _bad_width(path, number, cells, layout)
        source, target = cells[layout.source], cells[layout.target]
        if not (source and target):
            raise InputError(f"{path}, line {number}: a node's label is empty. Fill it in.")
        if not (source.isascii() and target.isascii()):
            source, target = clean_label(source), clean_label(target)
        sources.append(index.setdefault(source, len(index)))
        targets.append(index.setdefault(target, len(index)))
        weights.append(1.0 if layout.weight is None else parser.read(number, cells[layout.weight]))
        if len(index) > limits.GRAPH_NODES:
            raise InputError(f"{path} has over {limits.GRAPH_NODES:,} nodes, which is the limit.")
    parser.finish()
    if not weights:
        raise InputError(f"{path} has no edges below line {top[-1][0]}. Check the file.")
    edges = Edges(
        list(index),
        np.frombuffer(sources, np.int32),
        np.frombuffer(targets, np.int32),
        np.frombuffer(weights),
        notes,
    )
    _check_skipped(path, top[: start - layout.has_header], layout, index, notes)
    if start == 0 and layout.weight is None:
        _check_first_row(path, top[0], edges, known)
    return edges


def _column_name(cell: str) -> str:
    """'FromNodeId' and 'source_id' give 'from' and 'source'; 'node1' gives '1'."""
    if cell.isdigit():
        return ""
    return re.sub(r"[\W_]|node|vertex|id$", "", cell.lower()) or cell.lower()


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _find_layout(
    path: Path, top: list[Row], width: int, known: Collection[str], notes: list[str]
) -> tuple[_Layout, int]:
    """The columns' roles, and the place in `top` of the first edge."""
    for place, (number, cells) in enumerate(top[:_MOST_TITLE_LINES]):
        if len(cells) > 2 and _is_number(cells[-1]):
            continue
        names = [_column_name(cell) for cell in cells]
        for source, target in _NODE_COLUMNS:
            if source in names and target in names:
                layout = _Layout(len(cells), names.index(source), names.index(target), None, True)
                labels = {cell for _, row in top[place + 1 :] for cell in row} | set(known)
                # Nodes may be called i and j, or u and v.
                if not labels & {cells[layout.source], cells[layout.target]}:
                    layout.weight = _weight_column(path, number, cells, layout, notes)
                    return layout, place + 1
    if width > 3:
        raise InputError(
            f"{path}, line {top[0][0]}: there are {width} columns, and no header says which hold "
            "the nodes and the weight. Add one that names source, target and weight."
        )
    numbered = all(_is_number(cell) for _, cells in top[len(top) // 2 :] for cell in cells[:2])
    for place, (_, cells) in enumerate(top[:_MOST_TITLE_LINES]):
        if width == 3:
            is_edge = len(cells) >= 3 and (_is_number(cells[2]) or cells[2].lower() in _MISSING)
        else:
            is_edge = len(cells) == 2 and (not numbered or any(map(_is_number, cells)))
        if is_edge:
            layout = _Layout(width, weight=2 if width == 3 else None)
            if place and width == 3 and len(top[place - 1][1]) == 3:
                _weight_column(path, *top[place - 1], layout, notes, must_weigh=True)
            return layout, place
    return _Layout(width, weight=2 if width == 3 else None), 0


def _weight_column(
    path: Path, line: int, header: list[str], layout: _Layout, notes: list[str],
    must_weigh: bool = False,
) -> int | None:  # fmt: skip
    names = [_column_name(cell) for cell in header]
    others = [k for k in range(len(header)) if k not in (layout.source, layout.target)]
    weights = [k for k in others if names[k] in _WEIGHT_COLUMNS]
    unknown = [k for k in others if names[k] not in _NOT_WEIGHTS]
    candidates = weights or unknown
    if len(candidates) > 1 or (must_weigh and not candidates):
        listed = ", ".join(f"'{header[k]}'" for k in candidates or others)
        raise InputError(
            f"{path}, line {line}: cannot tell whether to take the weight from {listed}. Name "
            "the columns source, target and weight, and remove any that is not one of them."
        )
    if candidates and not weights:
        notes.append(f"The weights were taken from the column '{header[candidates[0]]}'.")
    ignored = [header[k] for k in others if k not in candidates and header[k]]
    if ignored:
        notes.append(f"Columns ignored: {', '.join(ignored)}.")
    return candidates[0] if candidates else None


def _bad_width(path: Path, line: int, cells: list[str], layout: _Layout) -> InputError:
    if len(cells) > layout.width:
        problem = (
            f"there are {len(cells)} cells, but other rows have {layout.width}. Quote a label "
            "that holds the separator, write decimals with a point, and weigh all edges or none"
        )
    elif len(cells) > max(layout.source, layout.target):
        problem = f"the weight of '{cells[layout.source]}' -> '{cells[layout.target]}' is missing"
        problem += ". Give it, or remove the row"
    else:
        problem = f"'{' '.join(cells)[:80]}' is not a source and a target. Mend or remove the row"
    return InputError(f"{path}, line {line}: {problem}.")


def _check_skipped(
    path: Path, skipped: list[Row], layout: _Layout, nodes: Collection[str], notes: list[str]
) -> None:
    """A line above the table is a title only if it could not be an edge that lacks something."""
    for number, cells in skipped:
        ends = [clean_label(cell) for cell in cells[:2]]
        found = [end in nodes for end in ends]
        if found[0] or (len(cells) <= layout.width and (any(found) or all(map(_is_number, ends)))):
            raise InputError(
                f"{path}, line {number}: '{' '.join(cells)[:80]}' names a node but is not a whole "
                "edge. Mend its weight or its cells, or put # before it if it is a title."
            )
        notes.append(f"Line {number} was skipped as a title or header: '{' '.join(cells)[:80]}'.")


def _check_first_row(path: Path, row: Row, edges: Edges, known: Collection[str]) -> None:
    number, cells = row
    first_two = edges.labels[:2]
    if any(label in known or _is_number(label) for label in first_two):
        return
    if min(edges.source[1:].min(initial=2), edges.target[1:].min(initial=2)) >= len(set(cells)):
        raise InputError(
            f"{path}, line {number}: cannot tell whether '{cells[0]}', '{cells[1]}' is a header "
            f"or an edge, as neither name comes again. {_ADD_HEADER}."
        )


class _WeightParser:
    """Takes a decimal point or a decimal comma, as long as the file leaves no doubt."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.has_point = False
        self.first_comma: tuple[int, str] | None = None
        self.comma_is_decimal = False

    def read(self, line: int, cell: str) -> float:
        try:
            weight = float(cell)
            self.has_point |= "." in cell
        except ValueError:
            text = cell.replace("−", "-")
            weight = float(text.replace(",", ".")) if _is_number(text) else math.nan
            self.first_comma = self.first_comma or (line, cell)
            self.comma_is_decimal |= not _THOUSANDS.fullmatch(cell)
        if not 0 <= weight < math.inf:
            problem = "missing" if cell.lower() in _MISSING else "not a finite number"
            raise InputError(
                f"{self.path}, line {line}: the weight '{cell[:80]}' is "
                f"{'negative' if weight < 0 else problem}. Give a number, 0 or more."
            )
        return weight

    def finish(self) -> None:
        if self.first_comma and (self.has_point or not self.comma_is_decimal):
            line, cell = self.first_comma
            raise InputError(
                f"{self.path}, line {line}: the comma in the weight '{cell}' may mark decimals or "
                "thousands. Write all weights with a decimal point and no other separator."
            )
