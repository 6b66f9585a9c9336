"""Reads the tensors of a pytorch_model.bin, in which many wav2vec2 models come. It runs none of its code."""

import pickle
import zipfile
from collections import OrderedDict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from asr_engine.records import ModelError

_TYPES = {"Float": "float32", "Half": "float16", "BFloat16": "bfloat16", "Double": "float64", "Long": "int64"}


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
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with zipfile.ZipFile(path) as packed:
                index = next(name for name in packed.namelist() if name.endswith("/data.pkl"))
                with packed.open(index) as file:
                    found = _Index(file).load()
            self._folder = index.removesuffix(".pkl")
            self.places = {name: place for name, place in found.items() if isinstance(place, _Place)}
        except Exception as error:  # a faulty pickle may raise anything
            raise self._unreadable(error) from None

    def tensor(self, name: str) -> np.ndarray:
        dtype, member, offset, shape, strides = self.places[name]
        try:
            with zipfile.ZipFile(self._path) as packed:
                data, size = packed.read(f"{self._folder}/{member}"), np.dtype(dtype).itemsize
            return np.ndarray(shape, dtype, data, offset * size, [each * size for each in strides]).astype(
                np.float32
            )
        except (zipfile.BadZipFile, KeyError, TypeError, ValueError) as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: Exception) -> ModelError:
        return ModelError(
            f"{self._path} is not a plain dictionary of tensors from PyTorch 1.6 or later ({error}). "
            "Fetch it again, or convert it to safetensors."
        )
