"""A quadratic program read from QPS, and the harness's own judgement of an answer to it."""

import gzip
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))


@dataclass
class Program:
    """Minimise x'Px/2 + q'x with low <= (Cx, x) <= high."""

    p: Any
    q: Any
    c: Any
    low: Any
    high: Any

    def stacked(self) -> Any:
        return sp.vstack([self.c, sp.eye(len(self.q))], format="csc")

    def worst_measure(self, x: Any, y: Any) -> float:
        """The largest of qpbenchmark's three. Doubles would round away a gap of 1e-9 beside an
        objective of 1e8, so this works in long double and sums only the gap's small terms."""
        wide = np.longdouble
        x, y, rows = np.asarray(x, wide), np.asarray(y, wide), self.stacked().astype(wide)
        value = rows @ x
        primal = max(np.max(self.low - value), np.max(value - self.high), 0)
        dual = self.p.astype(wide) @ x + self.q + rows.T @ y
        bound = np.where(y > 0, self.high, self.low)
        finite = np.isfinite(bound)
        # A multiplier of a bound that does not exist counts as a dual residual.
        stray = np.max(np.abs(y[~finite]), initial=0)
        gap = x @ dual + y @ (np.where(finite, bound, 0) - value)
        worst = float(np.max([primal, np.max(np.abs(dual)), stray, abs(gap)]))
        return worst if np.isfinite(worst) else np.inf


def read_sections(path: Path) -> dict[str, list[list[str]]]:
    """Enough for the Maros-Meszaros files, which all keep to the fixed columns."""
    sections: dict[str, list[list[str]]] = {}
    for line in gzip.decompress(path.read_bytes()).decode().splitlines():
        if not line.startswith(" "):
            lines = sections.setdefault(line.split()[0], [])
        else:
            lines.append([line[begin:end].strip() for begin, end in FIELDS])
    return sections


def triples(lines: list[list[str]]) -> list[tuple[str, str, float]]:
    return [(f[1], f[k], float(f[k + 1])) for f in lines for k in (2, 4) if f[k]]


def read_program(path: Path) -> Program:
    sections = read_sections(path)
    kinds = {fields[1]: fields[0] for fields in sections["ROWS"] if fields[0] != "N"}
    objective = next(fields[1] for fields in sections["ROWS"] if fields[0] == "N")
    row = {name: i for i, name in enumerate(kinds)}
    entries = triples(sections["COLUMNS"])
    column = {name: j for j, name in enumerate(dict.fromkeys(entry[0] for entry in entries))}
    m, n = len(row), len(column)
    q, c, p = np.zeros(n), sp.dok_matrix((m, n)), sp.dok_matrix((n, n))
    for name, where, value in entries:
        if where == objective:
            q[column[name]] = value
        elif where in row:
            c[row[where], column[name]] = value
    for one, other, value in triples(sections["QUADOBJ"]):
        p[column[one], column[other]] = p[column[other], column[one]] = value
    rhs, ranges = ({t[1]: t[2] for t in triples(sections.get(s, []))} for s in ("RHS", "RANGES"))
    low, high = np.zeros(m + n), np.full(m + n, np.inf)
    for name, kind in kinds.items():
        reach = ranges.get(name, 0 if kind == "E" else np.inf)
        reach = {"L": -abs(reach), "G": abs(reach), "E": reach}[kind]
        low[row[name]], high[row[name]] = sorted((rhs.get(name, 0), rhs.get(name, 0) + reach))
    for kind, _, name, text, *_ in sections.get("BOUNDS", []):
        if kind in ("LO", "FX", "MI", "FR"):
            low[m + column[name]] = float(text) if kind in ("LO", "FX") else -np.inf
        if kind in ("UP", "FX", "PL", "FR"):
            high[m + column[name]] = float(text) if kind in ("UP", "FX") else np.inf
    low[low <= -1e20], high[high >= 1e20] = -np.inf, np.inf
    return Program(p.tocsc(), q, c.tocsc(), low, high)
