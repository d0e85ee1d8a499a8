"""A mixed-integer program put together from blocks of columns and rows."""

from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from profitroute.errors import InputError
from profitroute.model.legs import Floats, Indices

Block = tuple[str, tuple[Indices, ...]]  # a name, and its subscripts: one array for each


class Program:
    """A maximisation. A block's members are named by their subscripts, as in `x_3_7_1`."""

    def __init__(self) -> None:
        self.column_count = self.row_count = 0
        self._column_blocks: list[Block] = []
        self._row_blocks: list[Block] = []
        self._columns: list[Floats] = []  # profit, lower, upper, is integer
        self._rows: list[Floats] = []  # lower, upper
        self._entries: list[list[np.ndarray]] = []  # row, column, coefficient

    def columns(
        self,
        name: str,
        *subscripts: Indices,
        profit: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Indices:
        """Add a block of variables, and return their numbers."""
        count = len(subscripts[0])
        self._column_blocks.append((name, subscripts))
        self._columns.append(np.array([np.broadcast_to(v, count) for v in (profit, lower, upper, integer)], float))
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def rows(
        self,
        name: str,
        *subscripts: Indices,
        terms: Iterable[tuple[Any, Indices]] = (),
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Indices:
        """Add a block of constraints, and return their numbers.

        A term is a coefficient and a column for each row. With a second axis it is a sum along that axis.
        """
        count = len(subscripts[0])
        self._row_blocks.append((name, subscripts))
        self._rows.append(np.array([np.broadcast_to(v, count) for v in (lower, upper)], float))
        rows = np.arange(self.row_count, self.row_count + count)
        self.row_count += count
        for coefficients, columns in terms:
            self.add(rows, coefficients, columns.T)
        return rows

    def add(self, rows: Indices, coefficients: ArrayLike, columns: Indices) -> None:
        """Add terms to existing rows. The three arguments broadcast."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, np.asarray(coefficients))])

    def to_highs(self, *, named: bool = False) -> highspy.Highs:
        """A silent HiGHS that holds the program."""
        rows, columns, coefficients = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = coo_array((coefficients.astype(float), (rows, columns)), (self.row_count, self.column_count)).tocsc()
        matrix.eliminate_zeros()
        profit, lower, upper, is_integer = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        status = highs.passModel(
            self.column_count, self.row_count, matrix.nnz,
            int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), 0.0,
            profit, lower, upper, row_lower, row_upper,
            matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, is_integer.astype(np.int32),
        )  # fmt: skip
        if status == highspy.HighsStatus.kError:
            raise InputError("HiGHS refused the model: its times, loads or costs are too large; use larger units")
        if named:
            model = highs.getLp()
            model.col_names_, model.row_names_ = _names(self._column_blocks), _names(self._row_blocks)
            highs.passModel(model)
        return highs


def _names(blocks: list[Block]) -> list[str]:
    return [
        "_".join(map(str, (name, *member)))
        for name, subscripts in blocks
        for member in zip(*(axis.tolist() for axis in subscripts), strict=True)
    ]
