"""What the library tells and asks during a solve."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import library
from .matrix import Vector

COLUMNS = ("iter", "time", "matvecs", "objective", "grad_norm", "step", "lower_bound", "gap")
FURTHER_COLUMNS = (
    "primal_residual",
    "dual_residual",
    "error",
    "distance",
    "rate_bound",
    "worst_case",
    "best_error",
)
NAMES = [name.encode() for name in COLUMNS + FURTHER_COLUMNS]


class Watch:
    def __init__(self, x_size: int) -> None:
        """Each iterate's x is kept too, unless the size is 0."""
        self.x_size = x_size
        self.rows: list[list[float]] = []
        self.points: list[Vector] = []
        self.notices: list[str] = []
        self.failures: list[BaseException] = []

    def observe(self, _: int, iterate: int) -> None:
        try:
            self.rows.append([library.iterate_value(iterate, name) for name in NAMES])
            if self.x_size:
                x = library.Iterate.from_address(iterate).x
                self.points.append(np.ctypeslib.as_array(x, (self.x_size,)).copy())
        except MemoryError as error:
            self.failures.append(error)

    def notice(self, _: int, text: bytes) -> None:
        self.notices.append(text.decode(errors="replace"))

    def should_stop(self, _: int) -> bool:
        return bool(self.failures)

    def trace(self) -> dict[str, Vector]:
        columns = zip(COLUMNS + FURTHER_COLUMNS, np.array(self.rows).T, strict=False)
        known = {name: row for name, row in columns if name in COLUMNS or not np.isnan(row).all()}
        return {**known, "x": np.array(self.points)} if self.points else known

    @contextmanager
    def deferring_signals(self) -> Iterator[None]:
        """An exception cannot pass through C. So KeyboardInterrupt, or whatever else a handler
        raises, stops the solve and waits."""
        is_main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGALRM) if is_main else ()
        handlers: dict[int, Any] = {
            n: signal.getsignal(n) for n in numbers if callable(signal.getsignal(n))
        }

        def defer(number: int, frame: Any) -> None:
            try:
                handlers[number](number, frame)
            except BaseException as error:
                self.failures.append(error)

        try:
            for number in handlers:
                signal.signal(number, defer)
            yield
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
