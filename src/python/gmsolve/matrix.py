"""NumPy's and SciPy's matrices, as the library's."""

import ctypes
import weakref
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from . import library

Vector: TypeAlias = NDArray[np.float64]
MatrixLike: TypeAlias = ArrayLike | sp.sparray | sp.spmatrix | LinearOperator


def doubles(values: Any, name: str) -> Vector:
    """Row after row, and a copy only if they are not so already."""
    array = np.asarray(values.toarray() if sp.issparse(values) else values)
    if np.iscomplexobj(array) or np.ma.is_masked(values) or array.dtype.kind in "mM":
        raise ValueError(f"{name} must hold real numbers, with none masked")
    try:
        return np.asarray(array, dtype=np.float64, order="C").astype(
            float, "C", copy=not array.flags.aligned
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from None


def compress(a: Any, name: str) -> tuple[library.Compressed, list[Any]]:
    """Also returns the arrays that it points into."""
    a = a if a.format in ("csr", "csc") else a.tocsr()
    if max(a.nnz, *a.shape) >= 2**31:
        raise ValueError(f"{name} must have fewer than 2^31 rows, columns and entries")
    indices = (np.ascontiguousarray(part, dtype=np.intc) for part in (a.indptr, a.indices))
    arrays: list[Any] = [*indices, doubles(a.data, name)]
    places = (array.ctypes.data for array in arrays)
    return library.Compressed(*a.shape, a.format == "csc", *places), arrays


class Matrix:
    """A gm_matrix, with all that it borrows.

    It borrows arrays that are read-only, and with `is_brief` any. A solver that lasts would
    otherwise keep factors of entries that its caller has since changed.
    """

    def __init__(self, given: MatrixLike, name: str, is_brief: bool) -> None:
        self.pointer = ctypes.c_void_p()
        self.borrowed: list[Any] = []
        self.failures: list[BaseException] = []  # of an operator's products
        self.is_brief = is_brief
        a: Any = (
            given
            if sp.issparse(given) or isinstance(given, LinearOperator)
            else doubles(given, name)
        )
        if a.ndim != 2:
            raise ValueError(f"{name} must have two dimensions, not {a.ndim}")
        self.shape: tuple[int, int] = a.shape
        out = ctypes.byref(self.pointer)
        if isinstance(a, LinearOperator):
            self.borrowed = [self.product(a.matvec, *a.shape), self.transposed_product(a)]
            library.matrix_from_operator(
                ctypes.byref(library.Operator(*a.shape, *self.borrowed)), out
            )
        elif sp.issparse(a):
            entries, arrays = compress(a, name)
            make = (
                library.matrix_over_compressed
                if self.borrows(arrays)
                else library.matrix_from_compressed
            )
            make(ctypes.byref(entries), out)
        else:
            make = library.matrix_over_dense if self.borrows([a]) else library.matrix_from_dense
            make(*a.shape, a.ctypes.data, out)
        weakref.finalize(self, library.matrix_free, self.pointer)

    def borrows(self, arrays: list[Any]) -> bool:
        if self.is_brief or not any(array.flags.writeable for array in arrays):
            self.borrowed = arrays
        return bool(self.borrowed)

    def product(self, multiply: Callable[[Vector], Any], rows: int, cols: int) -> Any:
        failures = self.failures

        def call(_: int, x: Any, out: Any) -> int:
            try:  # it gets a copy, which it may keep or overwrite
                image = multiply(np.ctypeslib.as_array(x, (cols,)).copy())
                np.ctypeslib.as_array(out, (rows,))[:] = doubles(image, "a product").reshape(rows)
            except BaseException as error:
                failures.append(error)
            return len(failures)

        return library.Product(call)

    def transposed_product(self, a: LinearOperator) -> Any:
        """An operator without one counts as symmetric, which the library tests."""
        try:
            a.rmatvec(np.zeros(a.shape[0]))
        except NotImplementedError:
            return library.Product()
        return self.product(a.rmatvec, a.shape[1], a.shape[0])
