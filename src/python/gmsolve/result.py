"""How a solve ended."""

import ctypes
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from . import library
from .matrix import Vector

WITHOUT_POINT = ("infeasible", "unbounded", "nonconvex", "diverged")


@dataclass(frozen=True, eq=False)
class Result:
    """The fields of the command's --summary. A number that is unknown is NaN."""

    status: str
    message: str
    x: Vector | None  # None if the status leaves no point
    objective: float
    error_bound: float
    evidence: str | None
    method: str | None
    iterations: int
    solve_time: float
    duals: Vector | None = field(repr=False)  # each row of con_matrix, then each variable
    certificate: Vector | None = field(repr=False)  # of infeasible or unbounded
    trace: dict[str, Vector] = field(repr=False)  # by column; empty unless asked for
    notices: list[str] = field(repr=False)
    step: str | None = field(repr=False)
    variant: str | None = field(repr=False)
    preconditioner: str | None = field(repr=False)
    choice: str | None = field(repr=False)
    constraint: str | None = field(repr=False)
    convexity: str | None = field(repr=False)
    mu_source: str | None = field(repr=False)
    simd: str | None = field(repr=False)
    bound_on: str | None = field(repr=False)
    lower_bound: float = field(repr=False)
    gap: float = field(repr=False)
    x_error: float = field(repr=False)
    grad_norm: float = field(repr=False)
    infeasibility: float = field(repr=False)
    primal_residual: float = field(repr=False)
    dual_residual: float = field(repr=False)
    misfit: float = field(repr=False)
    penalty: float = field(repr=False)
    lipschitz: float = field(repr=False)
    mu: float = field(repr=False)
    rank: float = field(repr=False)
    predicted: float = field(repr=False)
    work: float = field(repr=False)
    proof_time: float = field(repr=False)
    matvecs: int = field(repr=False)
    setup_matvecs: int = field(repr=False)
    threads: int = field(repr=False)
    at_rounding_floor: bool = field(repr=False)


def read_field(solver: ctypes.c_void_p, name: bytes, kind: Any) -> Any:
    if kind in (float, int, bool):
        number = ctypes.c_double()
        library.get_number(solver, name, ctypes.byref(number))
        return kind(number.value)
    if kind in (str, str | None):
        text = ctypes.c_char_p()
        library.get_text(solver, name, ctypes.byref(text))
        return None if text.value is None else text.value.decode(errors="replace")
    values, count = ctypes.POINTER(ctypes.c_double)(), ctypes.c_size_t()
    library.get_vector(solver, name, ctypes.byref(values), ctypes.byref(count))
    return np.ctypeslib.as_array(values, (count.value,)).copy() if count.value else None


def read_result(solver: ctypes.c_void_p, **known: Any) -> Result:
    for each in fields(Result):
        if each.name not in known:
            known[each.name] = read_field(solver, each.name.encode(), each.type)
    return Result(**{**known, "x": None} if known["status"] in WITHOUT_POINT else known)
