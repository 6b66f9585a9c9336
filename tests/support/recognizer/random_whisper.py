"""A checkpoint laid out like large-v3-turbo, but tiny and with seeded random weights.

Like the real one it has 128 mel bands, fewer decoder than encoder layers, one more language (which moves
the special tokens up by one), and half-precision weights in shards.
"""

import json

import numpy as np
from safetensors.numpy import save_file

WIDTH, VOCABULARY = 32, 51866
CONFIG = {
    "model_type": "whisper",
    "num_mel_bins": 128,
    "d_model": WIDTH,
    "encoder_layers": 5,
    "decoder_layers": 4,
    "encoder_attention_heads": 2,
    "decoder_attention_heads": 2,
    "encoder_ffn_dim": 2 * WIDTH,
    "decoder_ffn_dim": 2 * WIDTH,
    "max_source_positions": 1500,
    "max_target_positions": 448,
    "vocab_size": VOCABULARY,
}


def tensor_shapes():
    shapes = {
        "encoder.conv1": (WIDTH, 128, 3),
        "encoder.conv2": (WIDTH, WIDTH, 3),
        "encoder.embed_positions": (1500, WIDTH),
        "decoder.embed_positions": (448, WIDTH),
        "decoder.embed_tokens": (VOCABULARY, WIDTH),
    }
    for side, attentions in (("encoder", ["self_attn"]), ("decoder", ["self_attn", "encoder_attn"])):
        shapes[f"{side}.layer_norm"] = (WIDTH,)
        for index in range(CONFIG[f"{side}_layers"]):
            layer = f"{side}.layers.{index}"
            shapes |= {f"{layer}.fc1": (2 * WIDTH, WIDTH), f"{layer}.fc2": (WIDTH, 2 * WIDTH)}
            shapes |= {f"{layer}.{name}_layer_norm": (WIDTH,) for name in [*attentions, "final"]}
            shapes |= {
                f"{layer}.{a}.{p}_proj": (WIDTH, WIDTH) for a in attentions for p in ("q", "k", "v", "out")
            }
    return shapes


def write_weights(folder, dtype=np.float16):
    random, shards = np.random.RandomState(0), {}  # the legacy generator's stream never changes
    for name, shape in tensor_shapes().items():
        shard = shards.setdefault(f"{name.partition('.')[0]}.safetensors", {})
        weight = (
            1 + random.normal(0, 0.1, shape)
            if len(shape) == 1
            else random.normal(0, np.prod(shape[1:]) ** -0.5, shape)
        )
        shard[f"model.{name}.weight"] = weight.astype(dtype)
        if "embed" not in name and "k_proj" not in name:
            shard[f"model.{name}.bias"] = random.normal(0, 0.1, shape[0]).astype(dtype)
    for file, tensors in shards.items():
        save_file(tensors, folder / file, {"format": "pt"})
    index = {
        "metadata": {},
        "weight_map": {name: file for file, tensors in shards.items() for name in tensors},
    }
    (folder / "model.safetensors.index.json").write_text(json.dumps(index))
    (folder / "config.json").write_text(json.dumps(CONFIG))


def write_tokenizer(folder, older_tokenizer):
    tokenizer = json.loads(older_tokenizer.read_bytes())
    for token in tokenizer["added_tokens"]:
        token["id"] += token["id"] >= 50358
    tokenizer["added_tokens"].append({"id": 50358, "content": "<|yue|>"})
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
