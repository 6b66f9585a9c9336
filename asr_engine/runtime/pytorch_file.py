"""Reads the tensors of a pytorch_model.bin, the form of many older models. It runs none of its code."""

import os
import pickle
import zipfile
from collections import OrderedDict
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from asr_engine.records import ModelError

_TYPES = {"Float": "float32", "Half": "float16", "BFloat16": "bfloat16", "Double": "float64", "Long": "int64"}
_ITEM_BYTES = {"float32": 4, "float16": 2, "bfloat16": 2, "float64": 8, "int64": 8}
_MAGIC_NUMBER = 0x1950A86A20F9469CFC6C


class _Place(NamedTuple):
    dtype: str
    member: str
    offset: int  # in elements, as are the strides
    shape: tuple[int, ...]
    strides: tuple[int, ...]


class _Index(pickle.Unpickler):
    """Knows only the names that a dictionary of tensors needs, and has a stand-in for each."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("collections", "OrderedDict"):
            return OrderedDict
        if (module, name) == ("torch._utils", "_rebuild_tensor_v2"):
            return lambda storage, offset, shape, strides, *_: _Place(
                storage[1], storage[2], offset, shape, strides
            )
        if module == "torch" and name.removesuffix("Storage") in _TYPES:
            return _TYPES[name.removesuffix("Storage")]
        raise pickle.UnpicklingError(f"it calls {module}.{name}")

    def persistent_load(self, storage: Any) -> Any:
        return storage  # ("storage", its type, its member of the archive, ...)


class PytorchFile:
    """A ZIP archive or, from before PyTorch 1.6, a row of pickles with the storages behind them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._extents: dict[str, tuple[int, int]] = {}  # of each storage in the older format, in bytes
        try:
            with path.open("rb") as file:
                found = self._index_of_zip() if file.read(2) == b"PK" else self._index_of_pickles(file)
            self.places = {name: place for name, place in found.items() if isinstance(place, _Place)}
        except Exception as error:  # a faulty pickle may raise anything
            raise self._unreadable(error) from None

    def _index_of_zip(self) -> Any:
        with zipfile.ZipFile(self._path) as packed:
            index = next(name for name in packed.namelist() if name.endswith("/data.pkl"))
            self._folder = index.removesuffix(".pkl")
            with packed.open(index) as file:
                return _Index(file).load()

    def _index_of_pickles(self, file: BinaryIO) -> Any:
        file.seek(0)
        if _Index(file).load() != _MAGIC_NUMBER:
            raise ValueError("it does not begin like one")
        _protocol, _machine, found, members = (_Index(file).load() for _ in range(4))
        types = {place.member: place.dtype for place in found.values() if isinstance(place, _Place)}
        for member in members:
            size = int.from_bytes(file.read(8), "little") * _ITEM_BYTES[types[member]]
            self._extents[member] = file.tell(), size
            file.seek(size, os.SEEK_CUR)
        if file.tell() > self._path.stat().st_size:
            raise ValueError("it is cut short")
        return found

    def _storage(self, member: str) -> bytes:
        if not self._extents:
            with zipfile.ZipFile(self._path) as packed:
                return packed.read(f"{self._folder}/{member}")
        start, size = self._extents[member]
        with self._path.open("rb") as file:
            file.seek(start)
            return file.read(size)

    def tensor(self, name: str) -> np.ndarray:
        dtype, member, offset, shape, strides = self.places[name]
        try:
            data, size = self._storage(member), _ITEM_BYTES[dtype]
            return np.ndarray(shape, dtype, data, offset * size, [each * size for each in strides]).astype(
                np.float32
            )
        except (zipfile.BadZipFile, KeyError, TypeError, ValueError) as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: Exception) -> ModelError:
        return ModelError(
            f"{self._path} is not a plain dictionary of tensors from PyTorch ({error}). "
            "Fetch it again, or convert it to safetensors."
        )
