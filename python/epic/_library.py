"""Finds libepic, and declares the functions of epic.h."""

import ctypes
import os
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

NAME = "libepic.so.0"
_DOUBLES, _STRINGS = POINTER(c_double), POINTER(c_char_p)

_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "load": (c_void_p, c_char_p),
    "parse": (c_void_p, c_char_p),
    "free": (None, c_void_p),
    "error": (c_char_p, c_void_p),
    "warnings": (c_char_p, c_void_p),
    "set": (c_int, c_void_p, c_char_p, c_double),
    "option": (c_int, c_void_p, c_char_p, c_char_p),
    "get": (c_int, c_void_p, c_char_p, _DOUBLES),
    "r0": (c_int, c_void_p, _DOUBLES, _STRINGS),
    "simulate": (c_void_p, c_void_p, c_double, c_double, _STRINGS),
    "sweep": (c_void_p, c_void_p, _STRINGS, c_void_p, c_size_t, _STRINGS, c_double, c_double),
    "table_rows": (c_size_t, c_void_p),
    "table_columns": (c_size_t, c_void_p),
    "table_name": (c_char_p, c_void_p, c_size_t),
    "table_data": (_DOUBLES, c_void_p),
    "table_free": (None, c_void_p),
    "compile": (c_void_p, c_void_p),
    "system_size": (c_size_t, c_void_p),
    "system_name": (c_char_p, c_void_p, c_size_t),
    "system_initial": (_DOUBLES, c_void_p),
    "system_free": (None, c_void_p),
    "rhs": (c_int, c_double, c_void_p, c_void_p, c_void_p),
    "jacobian": (c_int, c_double, c_void_p, c_void_p, c_void_p, c_void_p),
}


def _path() -> str:
    """Installing the package either builds the library into it or notes where it was found."""
    here = Path(__file__).parent
    noted = here / "library-folder"
    path = (Path(noted.read_text()) if noted.exists() else here / "lib") / NAME
    return os.environ.get("EPIC_LIBRARY") or (str(path) if path.exists() else NAME)


@cache
def library() -> ctypes.CDLL:
    try:
        found = ctypes.CDLL(_path())
    except OSError as error:
        raise ImportError(f"{error}; install epic, or set EPIC_LIBRARY to the path of {NAME}") from error
    for name, (result, *arguments) in _FUNCTIONS.items():
        function = getattr(found, f"epic_{name}")
        function.restype, function.argtypes = result, arguments
    return found
