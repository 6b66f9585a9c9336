"""Writes text_encoder.npz. Run it in an environment that has `transformers` and PyTorch."""

from pathlib import Path

import numpy as np
import torch
from transformers import AutoConfig, AutoModel, AutoTokenizer

DEFAULT = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
TEXTS = [
    "The harbour stays closed after the storm.",
    "Der Hafen bleibt nach dem Sturm geschlossen.",
    "O porto continua fechado depois da tempestade.",
    "Лука остаје затворена после олује.",
    "暴风雨过后，港口仍然关闭。",
    "嵐の後、港は閉鎖されたままです。",
    "Wahl",
    "Ferries wait outside the harbour, and " * 40,
]
TOKENS = [2 + number * 7 % 10 for number in range(40)]
SMALL = {"vocab_size": 12, "hidden_size": 8, "num_attention_heads": 2, "num_hidden_layers": 2}


def unit_mean(network, tokens):
    with torch.no_grad():
        mean = network.eval()(input_ids=torch.tensor([tokens])).last_hidden_state[0].mean(0)
    return (mean / mean.norm()).numpy()


def small_random_model(kind):
    """Its config, its weights and its vector for TOKENS."""
    inner = {"hidden_dim" if kind == "distilbert" else "intermediate_size": 16}
    config = AutoConfig.for_model(kind, max_position_embeddings=48, **SMALL, **inner)
    network = AutoModel.from_config(config)
    for parameter in network.parameters():
        parameter.data = (torch.randn_like(parameter) * 0.5).half().float()
    weights = {f"{kind}/{name}": value.half().numpy() for name, value in network.state_dict().items()}
    return weights | {
        f"{kind} config": config.to_json_string(False),
        f"{kind} vector": unit_mean(network, TOKENS),
    }


torch.manual_seed(0)
tokenizer, default = AutoTokenizer.from_pretrained(DEFAULT), AutoModel.from_pretrained(DEFAULT)
vectors = [unit_mean(default, tokenizer(text, truncation=True, max_length=128).input_ids) for text in TEXTS]
values = {"texts": TEXTS, "vectors": np.array(vectors, np.float16), "tokens": TOKENS}
for kind in ("bert", "xlm-roberta", "distilbert", "mpnet"):
    values |= small_random_model(kind)
np.savez_compressed(Path(__file__).with_name("text_encoder.npz"), **values)
