"""The two ways into numba: `kernel` for Python, and `intrinsic` for functions that write LLVM's code."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import extending

Function = TypeVar("Function", bound=Callable[..., Any])

intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic  # callers leave out the first parameter


def kernel(function: Function) -> Function:
    """Compiles arithmetic that may be reordered."""
    return compiled(function, fastmath=True, error_model="numpy")


def inner(function: Function) -> Function:
    """A kernel's inner part. It makes no array, so it need not count references, which costs more than it."""
    return compiled(function, fastmath=True, error_model="numpy", forceinline=True, _nrt=False)


def compiled(function: Function, **options: Any) -> Function:
    """Compiles a function that runs without the interpreter's lock.

    numba keeps the code until the function's own file changes, and overlooks what it calls. So the name
    that it is kept under changes with every file of its package, and of this one.
    """
    folders = Path(inspect.getfile(function)).parent, Path(__file__).parent
    function.__qualname__ += "_" + "".join(map(_digest, folders))
    return numba.njit(nogil=True, cache=True, **options)(function)


@cache
def _digest(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()[:6]
