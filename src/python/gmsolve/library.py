"""The C library, and the part of gmsolve.h that is called from here."""

import ctypes
import re
import subprocess
from collections.abc import Callable
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any, ClassVar

Product = CFUNCTYPE(c_int, c_void_p, ctypes.POINTER(c_double), ctypes.POINTER(c_double))
Observer = CFUNCTYPE(None, c_void_p, c_void_p)
Notifier = CFUNCTYPE(None, c_void_p, c_char_p)
Stopper = CFUNCTYPE(c_bool, c_void_p)


class Error(ctypes.Structure):
    _fields_: ClassVar = [("code", c_int), ("message", ctypes.c_char * 1024)]


class Compressed(ctypes.Structure):
    _fields_: ClassVar = [
        ("rows", c_size_t),
        ("cols", c_size_t),
        ("by_columns", c_bool),
        ("start", c_void_p),
        ("index", c_void_p),
        ("value", c_void_p),
    ]


class Operator(ctypes.Structure):
    _fields_: ClassVar = [
        ("rows", c_size_t),
        ("cols", c_size_t),
        ("apply", Product),
        ("apply_transpose", Product),
        ("context", c_void_p),
    ]


class Iterate(ctypes.Structure):
    """As far as x. The numbers before it are read by name."""

    _fields_: ClassVar = [
        ("counts", c_size_t * 2),
        ("numbers", c_double * 9),
        ("x", ctypes.POINTER(c_double)),
    ]


def load(path: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        try:  # the loader names only the first that is missing
            listing = subprocess.run(["ldd", path], capture_output=True, text=True).stdout
        except OSError:
            listing = ""
        missing = ", ".join(dict.fromkeys(re.findall(r"(\S+) => not found", listing)))
        raise ImportError(
            f"gmsolve lacks a system library: {missing or error}. On Debian or Ubuntu: "
            "sudo apt-get install libopenblas-dev liblapacke-dev libsuitesparse-dev libgomp1"
        ) from None


shared = load(Path(__file__).with_name("libgmsolve.so.1"))


def plain(name: str, returned: Any, *arguments: Any) -> Callable[..., Any]:
    function = shared[f"gm_{name}"]
    function.restype, function.argtypes = returned, arguments
    return function


def checked(name: str, *arguments: Any) -> Callable[..., None]:
    """A function that ends with a gm_error, which becomes an exception."""
    function = plain(name, c_int, *arguments, c_void_p)

    def call(*values: Any) -> None:
        error = Error()
        if function(*values, ctypes.byref(error)):
            kind = {1: ValueError, 2: MemoryError}.get(error.code, RuntimeError)
            raise kind(error.message.decode(errors="replace"))

    return call


matrix_from_dense = checked("matrix_from_dense", c_size_t, c_size_t, c_void_p, c_void_p)
matrix_over_dense = checked("matrix_over_dense", c_size_t, c_size_t, c_void_p, c_void_p)
matrix_from_compressed = checked("matrix_from_compressed", c_void_p, c_void_p)
matrix_over_compressed = checked("matrix_over_compressed", c_void_p, c_void_p)
matrix_from_operator = checked("matrix_from_operator", c_void_p, c_void_p)
matrix_free = plain("matrix_free", None, c_void_p)

solver_for_matrix = checked("solver_for_matrix", c_void_p, c_void_p)
solver_free = plain("solver_free", None, c_void_p)
update_matrix = checked("solver_update_matrix", c_void_p, c_char_p, c_void_p)
set_number = checked("solver_set_number", c_void_p, c_char_p, c_double)
set_text = checked("solver_set_text", c_void_p, c_char_p, c_char_p)
set_vector = checked("solver_set_vector", c_void_p, c_char_p, c_void_p, c_size_t)
set_matrix = checked("solver_set_matrix", c_void_p, c_char_p, c_void_p)
set_callbacks = plain("solver_set_callbacks", None, c_void_p, Observer, Notifier, Stopper, c_void_p)
require_duals = plain("solver_require_duals", None, c_void_p, c_bool)
solve = checked("solver_solve", c_void_p, c_void_p, c_void_p)
get_number = checked("solver_get_number", c_void_p, c_char_p, c_void_p)
get_text = checked("solver_get_text", c_void_p, c_char_p, c_void_p)
get_vector = checked("solver_get_vector", c_void_p, c_char_p, c_void_p, c_void_p)
iterate_value = plain("iterate_value", c_double, c_void_p, c_char_p)
