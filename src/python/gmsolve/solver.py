"""The library's handle."""

import ctypes
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from . import library
from .matrix import Matrix, MatrixLike, compress, doubles
from .result import Result, read_result
from .watch import Watch

# These decide the lengths of other vectors, or what a picture may stand for.
FIRST = ("intercept", "con_matrix", "shape")
OF_THE_BINDING = ("trace", "trace_x", "duals")


class Solver:
    """Solves again as the data change, and keeps whatever work stays valid.

    It copies what it is given, but for a matrix that is read-only or an operator. Neither of those
    may change afterwards.
    """

    is_brief = False

    def __init__(self, A: MatrixLike, b: ArrayLike, **options: Any) -> None:
        self._matrices = {"A": Matrix(A, "A", self.is_brief)}
        self._options: dict[str, Any] = {}  # all but vectors and matrices, which stand as True
        self._lock = threading.Lock()
        self._pointer = ctypes.c_void_p()
        library.solver_for_matrix(self._matrices["A"].pointer, ctypes.byref(self._pointer))
        weakref.finalize(self, release, self._pointer, self._matrices)
        self.update(b=b, **options)

    def update(self, **changes: Any) -> None:
        """Takes A, b or any option. None restores a default, and x0=result.x starts warm."""
        with self._alone():
            for name in sorted(changes, key=lambda name: name not in FIRST):
                self._set(name, changes[name])

    def solve(self) -> Result:
        options = self._options
        with self._alone():
            x = np.empty(self._matrices["A"].shape[1] + 1)
            size = len(x) - (options.get("intercept") in (None, False, "no"))
            watch = Watch(size if options.get("trace_x") else 0)
            is_traced = options.get("trace") or options.get("trace_x")
            callbacks = (
                library.Observer(watch.observe) if is_traced else library.Observer(),
                library.Notifier(watch.notice),
                library.Stopper(watch.should_stop),
            )
            library.set_callbacks(self._pointer, *callbacks, None)
            library.require_duals(self._pointer, self._wants_duals())
            try:
                with watch.deferring_signals():
                    library.solve(self._pointer, x.ctypes.data, None)
            finally:
                for failures in (watch.failures, self._matrices["A"].failures):
                    if failures:
                        first, failures[:] = failures[0], []
                        raise first from None
            return read_result(
                self._pointer, x=x[:size], trace=watch.trace(), notices=watch.notices
            )

    @contextmanager
    def _alone(self) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("this Solver is in use; each thread needs its own")
        try:
            yield
        finally:
            self._lock.release()

    def _wants_duals(self) -> bool:
        given = self._options.get
        has_rows = given("con_matrix") and not any(
            map(given, ("method", "step", "step_size", "gap_tol"))
        )
        return bool(has_rows if given("duals") is None else given("duals"))

    def _set(self, name: str, value: Any) -> None:
        key = b"rhs" if name == "b" else name.encode()
        is_scalar = not sp.issparse(value) and np.ndim(value) == 0
        if name in OF_THE_BINDING:
            if value not in (None, False, True):
                raise ValueError(f"{name} is True or False, and comes back in the result")
        elif name == "A":
            self._renew(value)
        elif value is None or isinstance(value, str):
            if value and "\0" in value:
                raise ValueError(f"{name} holds a null character")
            library.set_text(self._pointer, key, None if value is None else value.encode())
        elif name == "shape":
            library.set_text(self._pointer, key, "x".join(map(str, np.ravel(value))).encode())
        elif is_scalar:
            library.set_number(self._pointer, key, float(doubles(value, name)))
        elif name in ("con_matrix", "difference"):
            rows = (
                np.reshape(value, (1, -1))
                if np.ndim(value) == 1 and not sp.issparse(value)
                else value
            )
            matrix = Matrix(rows, name, self.is_brief)
            library.set_matrix(self._pointer, key, matrix.pointer)
            self._matrices[name] = matrix
        else:
            values = doubles(value, name)
            is_picture = "x".join(map(str, values.shape)) == self._shape()
            if values.size != max(values.shape) and not is_picture:
                raise ValueError(f"{name} must be one vector, not {values.shape}")
            library.set_vector(self._pointer, key, values.ctypes.data, values.size)
        self._options[name] = value if is_scalar or name == "shape" else True

    def _shape(self) -> str:
        return "x".join(map(str, np.ravel(self._options.get("shape", ""))))

    def _renew(self, a: Any) -> None:
        if not sp.issparse(a) and np.ndim(a) != 2 or hasattr(a, "matvec"):
            raise ValueError("a new A must be a matrix of entries; an operator needs a new Solver")
        entries, _arrays = compress(a if sp.issparse(a) else sp.csr_array(doubles(a, "A")), "A")
        library.update_matrix(self._pointer, b"a", ctypes.byref(entries))


def release(pointer: ctypes.c_void_p, _matrices: dict[str, Matrix]) -> None:
    """The matrices must outlive the solver."""
    library.solver_free(pointer)
