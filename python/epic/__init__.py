"""Epidemic models from Python: a thin layer over libepic."""

import ctypes
import os
import re
import threading
import warnings
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import library

__all__ = ["EpicError", "EpicWarning", "Model", "System"]

Vector = NDArray[np.float64]
Table = dict[str, Vector]


class EpicError(Exception):
    """The command's diagnostics. `code` is the first one's, such as "E201"."""

    def __init__(self, message: str) -> None:
        super().__init__(message.rstrip())
        found = re.search(r"error\[(E\d+)\]", message)
        self.code: str | None = found[1] if found else None


class EpicWarning(UserWarning):
    """The warnings and notes of a call that succeeded."""


def _bytes(text: str) -> bytes:
    if "\0" in text:
        raise ValueError("epic's texts cannot hold a null character")
    return text.encode(errors="surrogateescape")


def _list(texts: str | Sequence[str]) -> Any:
    items = [_bytes(text) for text in ([texts] if isinstance(texts, str) else texts)]
    return (ctypes.c_char_p * (len(items) + 1))(*items, None)


def _take_table(table: int) -> Table:
    c = library()
    shape = c.epic_table_rows(table), c.epic_table_columns(table)
    columns = np.ctypeslib.as_array(c.epic_table_data(table), shape).T.copy()
    names = [c.epic_table_name(table, i).decode() for i in range(shape[1])]
    c.epic_table_free(table)
    return dict(zip(names, columns, strict=True))


class System:
    """A compiled right-hand side and Jacobian, as `scipy.integrate.solve_ivp` takes them."""

    def __init__(self, handle: int) -> None:
        c = library()
        self._handle, self._lock = handle, threading.Lock()
        weakref.finalize(self, c.epic_system_free, handle)
        size = c.epic_system_size(handle)
        self.names: list[str] = [c.epic_system_name(handle, i).decode() for i in range(size)]
        self.initial: Vector = np.array(c.epic_system_initial(handle)[:size], dtype=np.float64)

    def _evaluate(self, function: Any, t: float, y: ArrayLike, out: Vector, *more: None) -> Vector:
        state = np.ascontiguousarray(y, dtype=np.float64)
        if state.shape != self.initial.shape:
            raise ValueError(f"the state has {len(self.names)} values, not the shape {state.shape}")
        with self._lock:
            if function(t, state.ctypes.data, out.ctypes.data, *more, self._handle):
                raise EpicError(f"at t = {t} a value is not a finite number, or the time is outside the data")
        return out

    def rhs(self, t: float, y: ArrayLike) -> Vector:
        return self._evaluate(library().epic_rhs, t, y, np.empty(len(self.names)))

    def jacobian(self, t: float, y: ArrayLike) -> Vector:
        return self._evaluate(library().epic_jacobian, t, y, np.empty((len(self.names),) * 2), None)


class Model:
    """A model from a file or the standard library, or else from `text`."""

    def __init__(self, path: str | os.PathLike[str] | None = None, *, text: str | None = None) -> None:
        if (path is None) == (text is None):
            raise TypeError("give either a path or `text`")
        c = library()
        self._lock = threading.Lock()
        self._handle = c.epic_parse(_bytes(text or "")) if path is None else c.epic_load(_bytes(os.fspath(path)))
        weakref.finalize(self, c.epic_free, self._handle)
        with self._call():
            pass

    @contextmanager
    def _call(self) -> Iterator[ctypes.CDLL]:
        c = library()
        with self._lock:
            yield c
            error, remarks = c.epic_error(self._handle), c.epic_warnings(self._handle)
        if error:
            raise EpicError((error + (remarks or b"")).decode(errors="replace"))
        if remarks:
            warnings.warn(remarks.decode(errors="replace").rstrip(), EpicWarning, stacklevel=4)

    # Python would otherwise try to iterate by calling __getitem__ with 0, 1, ...
    __iter__ = None

    def __getitem__(self, expression: str) -> float:
        """The value of a parameter, or of an expression over them."""
        value = ctypes.c_double()
        with self._call() as c:
            c.epic_get(self._handle, _bytes(expression), value)
        return value.value

    def __setitem__(self, name: str, value: float | str) -> None:
        """Overrides a parameter, an input or an initial value, with a number or an expression."""
        with self._call() as c:
            if isinstance(value, str):
                c.epic_option(self._handle, b"set", _bytes(f"{name}={value}"))
            else:
                c.epic_set(self._handle, _bytes(name), float(value))

    def set(self, /, **values: float | str) -> Self:
        for name, value in values.items():
            self[name] = value
        return self

    def options(self, /, **flags: float | str) -> Self:
        """The command's flags: scenario, input, start, at, dfe, method, step, rtol, atol, seed, engine, threads."""
        for name, value in flags.items():
            with self._call() as c:
                c.epic_option(self._handle, _bytes(name), _bytes(str(value)))
        return self

    def r0(self) -> float:
        value = ctypes.c_double()
        with self._call() as c:
            c.epic_r0(self._handle, value, None)
        return value.value

    def r0_formula(self) -> str | None:
        """In `.epi` syntax; None where there is no closed form."""
        formula = ctypes.c_char_p()
        with self._call() as c:
            c.epic_r0(self._handle, ctypes.c_double(), formula)
            text = formula.value
        return text.decode() if text else None

    def simulate(self, until: float, every: float = 1, columns: str | Sequence[str] | None = None) -> Table:
        """An array for `t` and for each column: by default the compartments and the outputs."""
        with self._call() as c:
            table = c.epic_simulate(self._handle, until, every, None if columns is None else _list(columns))
            result = _take_table(table) if table else {}
        return result

    def sweep(
        self,
        values: Mapping[str, ArrayLike],
        measures: str | Sequence[str],
        until: float | None = None,
        every: float = 1,
    ) -> Table:
        """An array for each measure, shaped as the values broadcast together. A failed run is NaN."""
        if not values:
            raise ValueError("a sweep needs the values of at least one name")
        grids = np.broadcast_arrays(*(np.asarray(value, dtype=np.float64) for value in values.values()))
        rows = np.ascontiguousarray(np.stack(grids, axis=-1))
        names, end = _list(list(values)), np.nan if until is None else until
        with self._call() as c:
            table = c.epic_sweep(self._handle, names, rows.ctypes.data, grids[0].size, _list(measures), end, every)
            result = _take_table(table) if table else {}
        return {name: column.reshape(grids[0].shape) for name, column in result.items()}

    def compile(self) -> System:
        with self._call() as c:
            handle = c.epic_compile(self._handle)
            systems = [System(handle)] if handle else []
        return systems[0]
