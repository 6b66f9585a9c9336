"""A checkpoint laid out like Parakeet TDT, but tiny and with seeded random weights."""

import json

import numpy as np
from safetensors.numpy import save_file

WIDTH, PREDICTOR, CHANNELS, LAYERS = 64, 32, 16, 2
PIECES = ["<unk>", ".", "ж", "▁ж", *"abcdefgh", *(f"▁{letter}" for letter in "abcdefgh")]
CONFIG = {
    "model_type": "parakeet_tdt",
    "blank_token_id": len(PIECES),
    "vocab_size": len(PIECES) + 1,
    "pad_token_id": 0,
    "decoder_hidden_size": PREDICTOR,
    "num_decoder_layers": 2,
    "durations": [0, 1, 2, 3, 4],
    "hidden_act": "relu",
    "encoder_config": {
        "model_type": "parakeet_encoder",
        "attention_bias": False,
        "convolution_bias": False,
        "conv_kernel_size": 9,
        "hidden_act": "silu",
        "hidden_size": WIDTH,
        "intermediate_size": 2 * WIDTH,
        "num_attention_heads": 2,
        "num_hidden_layers": LAYERS,
        "num_mel_bins": 128,
        "scale_input": False,
        "subsampling_conv_channels": CHANNELS,
        "subsampling_conv_kernel_size": 3,
        "subsampling_conv_stride": 2,
        "subsampling_factor": 8,
    },
}


def tensor_shapes():
    biased = {
        "decoder.decoder_projector": (PREDICTOR, PREDICTOR),
        "encoder_projector": (PREDICTOR, WIDTH),
        "joint.head": (len(PIECES) + 6, PREDICTOR),
        "encoder.subsampling.linear": (WIDTH, CHANNELS * 16),
        **{f"encoder.subsampling.layers.{i}": (CHANNELS, 1, 3, 3) for i in (0, 2, 5)},
        **{f"encoder.subsampling.layers.{i}": (CHANNELS, CHANNELS, 1, 1) for i in (3, 6)},
    }
    shapes = {"decoder.embedding.weight": (len(PIECES) + 1, PREDICTOR)}
    for name in ("ih_l0", "hh_l0", "ih_l1", "hh_l1"):
        shapes[f"decoder.lstm.weight_{name}"] = (4 * PREDICTOR, PREDICTOR)
        shapes[f"decoder.lstm.bias_{name}"] = (4 * PREDICTOR,)
    norms = (
        "conv.norm",
        "norm_conv",
        "norm_feed_forward1",
        "norm_feed_forward2",
        "norm_out",
        "norm_self_att",
    )
    block = {
        "conv.depthwise_conv.weight": (WIDTH, 1, 9),
        "conv.pointwise_conv1.weight": (2 * WIDTH, WIDTH, 1),
        "conv.pointwise_conv2.weight": (WIDTH, WIDTH, 1),
        **{f"conv.norm.running_{name}": (WIDTH,) for name in ("mean", "var")},
        **{f"feed_forward{i}.linear1.weight": (2 * WIDTH, WIDTH) for i in (1, 2)},
        **{f"feed_forward{i}.linear2.weight": (WIDTH, 2 * WIDTH) for i in (1, 2)},
        **{f"self_attn.bias_{name}": (2, WIDTH // 2) for name in "uv"},
        **{f"self_attn.{name}_proj.weight": (WIDTH, WIDTH) for name in ("q", "k", "v", "o", "relative_k")},
    }
    for layer in (f"encoder.layers.{index}" for index in range(LAYERS)):
        biased |= {f"{layer}.{name}": (WIDTH,) for name in norms}
        shapes |= {f"{layer}.{name}": shape for name, shape in block.items()}
    for name, shape in biased.items():
        shapes |= {f"{name}.weight": shape, f"{name}.bias": shape[:1]}
    return shapes


def write_checkpoint(folder):
    random, tensors = np.random.RandomState(0), {}  # the legacy generator's stream never changes
    for name, shape in tensor_shapes().items():
        noise = random.standard_normal(shape)
        if len(shape) > 1:
            tensors[name] = noise / np.sqrt(np.prod(shape[1:])) * (4 if name.startswith("joint") else 1)
        else:
            tensors[name] = 0.1 * noise + name.endswith(("weight", "running_var"))
    save_file({name: each.astype(np.float32) for name, each in tensors.items()}, folder / "model.safetensors")
    (folder / "config.json").write_text(json.dumps(CONFIG))
    vocabulary = {piece: token for token, piece in enumerate(PIECES)}
    (folder / "tokenizer.json").write_text(json.dumps({"model": {"vocab": vocabulary}}))
    return folder
