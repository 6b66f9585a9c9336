"""Checkpoints laid out like wav2vec2-base and like XLS-R, but tiny and with seeded random weights."""

import json

import numpy as np
from safetensors.numpy import save_file

WIDTH, CHANNELS = 32, 16
UNITS = ["|", "a", "b", "č", "ß", "[UNK]", "[PAD]"]
KERNELS = [10, 3, 3, 3, 3, 2, 2]


def config(large):
    return {
        "model_type": "wav2vec2",
        "conv_dim": [CHANNELS] * 7,
        "conv_kernel": KERNELS,
        "conv_stride": [5, 2, 2, 2, 2, 2, 2],
        "conv_bias": large,
        "feat_extract_norm": "layer" if large else "group",
        "do_stable_layer_norm": large,
        "hidden_size": WIDTH,
        "intermediate_size": 2 * WIDTH,
        "num_hidden_layers": 2,
        "num_attention_heads": 2,
        "num_conv_pos_embeddings": 8,
        "num_conv_pos_embedding_groups": 2,
        "vocab_size": len(UNITS),
        "pad_token_id": len(UNITS) - 1,
    }


def tensors(large, seed=0):
    shapes = {
        "feature_projection.layer_norm": (CHANNELS,),
        "feature_projection.projection": (WIDTH, CHANNELS),
        "encoder.layer_norm": (WIDTH,),
        "encoder.pos_conv_embed.conv": (WIDTH, WIDTH // 2, 8),
    }
    for index, kernel in enumerate(KERNELS):
        shapes[f"feature_extractor.conv_layers.{index}.conv"] = (CHANNELS, CHANNELS if index else 1, kernel)
        if large or not index:
            shapes[f"feature_extractor.conv_layers.{index}.layer_norm"] = (CHANNELS,)
    for layer in ("encoder.layers.0", "encoder.layers.1"):
        shapes |= {f"{layer}.attention.{part}_proj": (WIDTH, WIDTH) for part in ("q", "k", "v", "out")}
        shapes |= {f"{layer}.layer_norm": (WIDTH,), f"{layer}.final_layer_norm": (WIDTH,)}
        shapes[f"{layer}.feed_forward.intermediate_dense"] = (2 * WIDTH, WIDTH)
        shapes[f"{layer}.feed_forward.output_dense"] = (WIDTH, 2 * WIDTH)
    shapes = {f"wav2vec2.{name}": shape for name, shape in shapes.items()} | {"lm_head": (len(UNITS), WIDTH)}
    random, found = np.random.RandomState(seed), {}  # the legacy generator's stream never changes
    for name, shape in shapes.items():
        spread = (1, 0.1) if len(shape) == 1 else (0, 1.5 * np.prod(shape[1:]) ** -0.5)
        found[f"{name}.weight"] = random.normal(*spread, shape)
        if large or "conv_layers" not in name or "norm" in name:
            found[f"{name}.bias"] = random.normal(0, 0.1, shape[0])
    place = "wav2vec2.encoder.pos_conv_embed.conv."
    length, direction = (
        ("parametrizations.weight.original0", "parametrizations.weight.original1")
        if large
        else ("weight_g", "weight_v")
    )
    found[place + direction], found[place + length] = (
        found.pop(place + "weight"),
        random.uniform(1, 2, (1, 1, 8)),
    )
    return {name: tensor.astype(np.float32) for name, tensor in found.items()}


def write_checkpoint(folder, large=True, seed=0, order=range(7), units=UNITS):
    """`order` moves the units, and their rows of the head with them."""
    folder.mkdir(exist_ok=True)
    weights = tensors(large, seed)
    weights |= {name: weights[name][list(order)] for name in ("lm_head.weight", "lm_head.bias")}
    save_file(weights, folder / "model.safetensors", {"format": "pt"})
    (folder / "config.json").write_text(json.dumps(config(large)))
    (folder / "vocab.json").write_text(json.dumps({units[old]: new for new, old in enumerate(order)}))
    return str(folder)
