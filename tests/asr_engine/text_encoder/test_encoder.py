import json
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import save_file
from tokenizers import Tokenizer, models, pre_tokenizers

from asr_engine.records import ModelError
from asr_engine.text_encoder import TextEncoder
from stories.vectors import DEFAULT_ENCODER, load_encoder

REFERENCE = np.load(Path(__file__).parents[1] / "reference" / "text_encoder.npz")
TEXTS = REFERENCE["texts"].tolist()
SMALL_TEXT = " ".join(f"w{token}" for token in REFERENCE["tokens"])


@pytest.fixture
def small_model(tmp_path, monkeypatch):
    monkeypatch.setenv("NEWSREEL_CACHE", str(tmp_path / "cache"))

    def write(kind, prefix="", files=None):
        folder = tmp_path / f"model{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        names = [name for name in REFERENCE if name.startswith(f"{kind}/")]
        save_file(
            {prefix + name.partition("/")[2]: REFERENCE[name] for name in names}, folder / "model.safetensors"
        )
        (folder / "config.json").write_text(str(REFERENCE[f"{kind} config"]))
        tokenizer = Tokenizer(
            models.WordLevel({f"w{number}": number for number in range(12)}, unk_token="w2")
        )
        tokenizer.pre_tokenizer = pre_tokenizers.WhitespaceSplit()
        tokenizer.save(str(folder / "tokenizer.json"))
        for name, content in (files or {}).items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(json.dumps(content))
        return folder

    return write


def test_the_default_encoder_in_int8_agrees_with_transformers():
    vectors = load_encoder(DEFAULT_ENCODER).encode(TEXTS)

    assert (vectors * REFERENCE["vectors"]).sum(axis=1).min() > 0.995


def test_a_vector_does_not_depend_on_the_rest_of_its_batch():
    encoder = load_encoder(DEFAULT_ENCODER)
    texts = ["The port is closed.", "The war is over.", "The rate is 9%."]

    assert np.allclose(encoder.encode(texts), [encoder.encode([text])[0] for text in texts], atol=1e-5)


@pytest.mark.parametrize(
    ("kind", "prefix"),
    [("bert", ""), ("bert", "bert."), ("xlm-roberta", "roberta."), ("distilbert", ""), ("mpnet", "")],
)
def test_each_architecture_agrees_with_transformers(small_model, kind, prefix):
    (vector,) = TextEncoder(small_model(kind, prefix), "float32").encode([SMALL_TEXT])

    assert np.allclose(vector, REFERENCE[f"{kind} vector"], atol=1e-5)


def test_pooling_dense_layer_length_and_prompts_follow_the_models_files(small_model):
    pooling = {"type": "sentence_transformers.models.Pooling", "path": "pool"}
    first_token = {"modules.json": [pooling], "pool/config.json": {"pooling_mode_cls_token": True}}
    plain = TextEncoder(small_model("bert", files=first_token), "float32")
    folder = small_model(
        "bert",
        files=first_token
        | {
            "modules.json": [pooling, {"type": "sentence_transformers.models.Dense", "path": "dense"}],
            "dense/config.json": {"activation_function": "torch.nn.modules.linear.Identity"},
            "sentence_bert_config.json": {"max_seq_length": 3},
            "config_sentence_transformers.json": {"prompts": {"query": "w9 "}},
        },
    )
    save_file({"linear.weight": np.eye(3, 8, dtype=np.float32)}, folder / "dense" / "model.safetensors")

    (vector,) = TextEncoder(folder, "float32").encode(["w4 w5 w6 w7"], queries=True)

    (whole,) = plain.encode(["w9 w4 w5"])
    assert np.allclose(vector, whole[:3] / np.linalg.norm(whole[:3]), atol=1e-5)
    assert not np.allclose(whole, TextEncoder(small_model("bert"), "float32").encode(["w9 w4 w5"]), atol=1e-3)


def test_a_text_without_tokens_has_no_direction(small_model):
    assert not TextEncoder(small_model("bert")).encode([""]).any()


def test_another_kind_of_model_is_refused_by_name(small_model):
    with pytest.raises(ModelError, match="of the type gpt2"):
        TextEncoder(small_model("bert", files={"config.json": {"model_type": "gpt2"}}))
