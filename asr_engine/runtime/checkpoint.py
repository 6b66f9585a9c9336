"""Finds a model's files, in a folder or on the Hugging Face hub, and reads its tensors."""

import hashlib
import json
import os
from collections.abc import Iterable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open

from asr_engine.records import ModelError
from asr_engine.runtime.pretrained import PINNED_REVISIONS
from asr_engine.runtime.pytorch_file import PytorchFile

_WEIGHTS, _SHARD_INDEX = "model.safetensors", "model.safetensors.index.json"
_PYTORCH_WEIGHTS = "pytorch_model.bin"
_LEAST_BYTES_WITH_BAR = 10**7


def hub_file(model: str, name: str, *, download: bool = True) -> Path | None:
    """A file of a hub model, or None if it has no such file. Only the first use needs the network."""
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    import huggingface_hub as hub
    from huggingface_hub.constants import HF_HUB_CACHE

    # The cache's layout is documented, and a look into it spares the import of an HTTP client.
    if revision := PINNED_REVISIONS.get(model):
        stored = Path(HF_HUB_CACHE, f"models--{model.replace('/', '--')}", "snapshots", revision, name)
        if stored.is_file():
            return stored
    from huggingface_hub import errors

    try:
        cached = hub.try_to_load_from_cache(model, name, revision=revision)
        if cached is not None or not download:
            return Path(cached) if isinstance(cached, str) else None
        return Path(hub.hf_hub_download(model, name, revision=revision, tqdm_class=_bar_for(model)))
    except errors.HFValidationError:
        raise ModelError(f"The model {model} is neither a folder nor a name on the hub.") from None
    except errors.LocalEntryNotFoundError as error:
        # A mirror says that a file is missing with a bare 404, which the client takes for a broken line.
        status = getattr(getattr(error.__cause__, "response", None), "status_code", None)
        if status == 404 and name != "config.json":
            return None
        raise _unavailable(model, "huggingface.co cannot be reached, or refuses it") from error
    except errors.EntryNotFoundError:
        return None
    except errors.RepositoryNotFoundError as error:
        raise _unavailable(model, "huggingface.co has no public model of that name") from error
    except Exception as error:  # the hub's HTTP client, and so its errors, change between versions
        raise _unavailable(model, f"the download failed ({error})") from error


def _bar_for(model: str) -> Any:
    """The hub's progress bar, which shows on a terminal only, with the model's name and for weights alone."""
    from huggingface_hub.utils import tqdm

    class Bar(tqdm):
        def __init__(self, **options: Any) -> None:
            if (options.get("total") or 0) < _LEAST_BYTES_WITH_BAR:
                options["disable"] = True
            super().__init__(**options | {"desc": f"Downloading {model}"})

    return Bar


def _unavailable(model: str, cause: str) -> ModelError:
    return ModelError(
        f"The model {model} is not on this machine, and {cause}. To work without a network, run "
        f"`hf download {model} --include '*.json' --include '*.safetensors' --include '*.spm' "
        f"--local-dir models/{model}` (with --include pytorch_model.bin, if it has no safetensors) "
        "on another machine, copy the folder `models` here, and set NEWSREEL_MODELS to it."
    )


def model_names(model: str) -> list[str]:
    """A plus sign joins several names, unless the whole is a folder."""
    return [model] if Path(model).expanduser().is_dir() else [name.strip() for name in model.split("+")]


def fingerprint(files: Iterable[Path]) -> str:
    """Changes whenever one of the files may have."""
    facts = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in files]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


class Checkpoint:
    """A model in the layout that `transformers` saves."""

    def __init__(self, name: str, folder: Path | None) -> None:
        self.name = name
        self._folder = folder

    @classmethod
    def locate(cls, model: str | os.PathLike[str]) -> "Checkpoint":
        """A folder; else that name under `NEWSREEL_MODELS`; else that name on the hub."""
        name = os.fspath(model)
        places = [Path(name).expanduser()]
        if store := os.environ.get("NEWSREEL_MODELS"):
            places.append(Path(store).expanduser() / name)
        return cls(name, next((place for place in places if name and place.is_dir()), None))

    def is_at_hand(self) -> bool:
        """Whether its settings and its weights are on this machine. It downloads nothing."""
        here = partial(self.optional_file, download=False)
        if not here("config.json"):
            return False
        if not here(_WEIGHTS) and here(_SHARD_INDEX):
            return all(map(here, self._shards()))
        return bool(here(_WEIGHTS) or here(_PYTORCH_WEIGHTS))

    def optional_file(self, name: str, *, download: bool = True) -> Path | None:
        if self._folder is None:
            return hub_file(self.name, name, download=download)
        return path if (path := self._folder / name).is_file() else None

    def file(self, name: str) -> Path:
        if path := self.optional_file(name):
            return path
        raise ModelError(f"The model {self.name} lacks the file {name}.")

    def settings(self, name: str) -> dict[str, Any]:
        """The content of one of its JSON files."""
        try:
            return json.loads(self.file(name).read_bytes())
        except ValueError as error:
            raise ModelError(f"{name} of the model {self.name} is not valid JSON: {error}") from None

    @cached_property
    def config(self) -> dict[str, Any]:
        if not isinstance(config := self.settings("config.json"), dict):
            raise ModelError(f"config.json of the model {self.name} is not an object, in curly brackets.")
        return config

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever the weights may have."""
        return fingerprint([self.file("config.json"), *self._weight_files])

    def __contains__(self, name: str) -> bool:
        return name in self._tensor_files

    def tensor(self, name: str) -> np.ndarray:
        """As float32, however it is stored."""
        import ml_dtypes  # noqa: F401  (teaches numpy bfloat16)

        if name not in self:
            raise ModelError(f"The model {self.name} lacks the tensor {name}.")
        if self._pytorch_file:
            return self._pytorch_file.tensor(name)
        with safe_open(self._tensor_files[name], "numpy") as tensors:
            return tensors.get_tensor(name).astype(np.float32, copy=False)

    def _shards(self) -> list[str]:
        match self.settings(_SHARD_INDEX):
            case {"weight_map": dict(shards)} if shards:
                return sorted(set(shards.values()))
        raise ModelError(f"{_SHARD_INDEX} of the model {self.name} lists no weights.")

    @cached_property
    def _weight_files(self) -> list[Path]:
        if whole := self.optional_file(_WEIGHTS):
            return [whole]
        if self.optional_file(_SHARD_INDEX):
            return [self.file(shard) for shard in self._shards()]
        if older := self.optional_file(_PYTORCH_WEIGHTS):
            return [older]
        raise ModelError(f"The model {self.name} has no weights: neither {_WEIGHTS} nor {_PYTORCH_WEIGHTS}.")

    @cached_property
    def _pytorch_file(self) -> PytorchFile | None:
        path = self._weight_files[0]
        return PytorchFile(path) if path.name == _PYTORCH_WEIGHTS else None

    @cached_property
    def _tensor_files(self) -> dict[str, Path]:
        if self._pytorch_file:
            return dict.fromkeys(self._pytorch_file.places, self._weight_files[0])
        files: dict[str, Path] = {}
        for path in self._weight_files:
            try:
                with safe_open(path, "numpy") as tensors:
                    files |= dict.fromkeys(tensors.keys(), path)
            except SafetensorError as error:
                raise ModelError(f"{path} is damaged ({error}). Fetch the model again.") from None
        return files
