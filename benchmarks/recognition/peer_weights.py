"""A Whisper checkpoint in each peer's format, in 8 bits, converted once."""

import re
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from asr_engine.audio.mel import mel_filters
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.whisper.network.vocabulary import read_vocabulary
from benchmarks.harness import scratch

_MAGIC, _MOSTLY_Q8_0 = 0x67676D6C, 2007  # the thousands are the version of ggml's quantisation
_FLOAT32, _FLOAT16, _Q8_0 = 0, 1, 8
_BLOCK = np.dtype([("scale", "<f2"), ("values", "i1", 32)])  # of q8_0
_SIZES = (
    *("vocab_size", "max_source_positions", "d_model", "encoder_attention_heads", "encoder_layers"),
    *("max_target_positions", "d_model", "decoder_attention_heads", "decoder_layers", "num_mel_bins"),
)
_RENAMINGS = {  # from the names of `transformers` to OpenAI's, in this order
    r"^model\.": "",
    r"embed_positions\.weight": "positional_embedding",
    r"embed_tokens": "token_embedding",
    r"^encoder\.layer_norm": "encoder.ln_post",
    r"final_layer_norm": "mlp_ln",
    r"layer_norm": "ln",
    r"layers": "blocks",
    r"self_attn": "attn",
    r"encoder_attn": "cross_attn",
    r"q_proj": "query",
    r"k_proj": "key",
    r"v_proj": "value",
    r"out_proj": "out",
    r"fc1": "mlp.0",
    r"fc2": "mlp.2",
}


def ctranslate2_weights(model: str, python: str) -> Path:
    """By CTranslate2's own converter, which needs PyTorch and `transformers` in that Python."""
    folder = scratch(f"ct2/{model}")
    if not (folder / "tokenizer.json").exists():  # the last file that it writes
        converter = [python, "-m", "ctranslate2.converters.transformers", "--quantization", "int8", "--force"]
        copies = ["--copy_files", "preprocessor_config.json", "tokenizer.json"]
        if subprocess.run([*converter, "--model", model, "--output_dir", folder, *copies]).returncode:
            sys.exit("CTranslate2 did not convert the model. docs/figures.md says how to install the peers.")
    return folder


def ggml_weights(model: str) -> Path:
    path = scratch(f"ggml/{model}") / "q8_0.bin"
    if not path.exists():
        draft = path.with_suffix(".draft")
        with draft.open("wb") as file:
            file.writelines(_ggml_parts(Checkpoint.locate(model)))
        draft.replace(path)
    return path


def _ggml_parts(checkpoint: Checkpoint) -> Iterator[bytes]:
    yield _integers(_MAGIC, *(checkpoint.config[name] for name in _SIZES), _MOSTLY_Q8_0)
    filters = mel_filters(checkpoint.config["num_mel_bins"])
    yield _integers(*filters.shape) + filters.astype("<f4").tobytes()
    spellings = read_vocabulary(checkpoint).spellings
    yield _integers(len(spellings)) + b"".join(_integers(len(each)) + each for each in spellings)
    for name in checkpoint._tensor_files:
        if name.startswith("model."):  # the output layer is the embedding again
            yield _ggml_tensor(name, checkpoint.tensor(name))


def _ggml_tensor(name: str, tensor: np.ndarray) -> bytes:
    for pattern, replacement in _RENAMINGS.items():
        name = re.sub(pattern, replacement, name)
    if tensor.ndim == 3:
        kind, data = _FLOAT16, tensor.astype("<f2")
    elif tensor.ndim == 2 and "positional" not in name:
        kind, data = _Q8_0, _quantised(tensor)
    else:
        kind, data = _FLOAT32, tensor.astype("<f4")
    shape = (len(tensor), 1) if re.search(r"conv\d\.bias", name) else tensor.shape
    return _integers(len(shape), len(name), kind, *reversed(shape)) + name.encode() + data.tobytes()


def _quantised(matrix: np.ndarray) -> np.ndarray:
    rows = matrix.reshape(-1, 32)
    scales = np.abs(rows).max(axis=1) / 127
    blocks = np.empty(len(rows), _BLOCK)
    blocks["scale"], blocks["values"] = scales, np.rint(rows / np.where(scales, scales, 1)[:, None])
    return blocks


def _integers(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)
