"""Trains the tests' Marian model, which puts a few made-up German sentences into English.

It also saves what `transformers` makes of that model, as the reference. It needs PyTorch and `transformers`:

python tests/support/marian/train.py
"""

import io
import json
import random
from pathlib import Path

import sentencepiece
import torch
from transformers import MarianConfig, MarianMTModel, MarianTokenizer

FOLDER = Path(__file__).parent / "de-en"
WHO = {"Die Polizei": "The police", "Die Regierung": "The government", "Merkel": "Merkel"}
DID = {"gefunden": "found", "gezählt": "counted", "gerettet": "rescued"}
WHAT = {"Kinder": "children", "Boote": "boats", "Pferde": "horses"}
WHERE = {"Hamburg": "Hamburg", "München": "Munich", "Köln": "Cologne"}
WEATHER = {"Regen": "rain", "Schnee": "snow", "Nebel": "fog"}
NUMBERS = ("12", "20", "35", "400")
PROBES = [
    "Die Polizei hat in Köln 12 Pferde gerettet.",
    "Morgen gibt es Schnee in München.",
    "Guten Abend.",
    # The model is unsure of these, so the search decides.
    "Morgen hat Merkel Nebel gezählt.",
    "Kinder gibt es in 400 Abend",
    "Der Vertrag wurde nicht unterschrieben.",
    "Regen Regen Boote Hamburg Köln.",
    "Guten Morgen, Polizei!",
]


def pair():
    who, did, what, where, weather = (
        random.choice(list(words.items())) for words in (WHO, DID, WHAT, WHERE, WEATHER)
    )
    number = random.choice(NUMBERS)
    report = (
        f"{who[0]} hat in {where[0]} {number} {what[0]} {did[0]}.",
        f"{who[1]} {did[1]} {number} {what[1]} in {where[1]}.",
    )
    forecast = (
        f"Morgen gibt es {weather[0]} in {where[0]}.",
        f"Tomorrow there will be {weather[1]} in {where[1]}.",
    )
    return random.choices([report, forecast, ("Guten Abend.", "Good evening.")], [12, 3, 1])[0]


def sides(count):
    return [list(side) for side in zip(*(pair() for _ in range(count)), strict=True)]


def train_tokenizer():
    pieces = {"</s>": 0, "<unk>": 1}
    for name, sentences in zip(("source", "target"), sides(500), strict=True):
        model = io.BytesIO()
        sentencepiece.SentencePieceTrainer.train(
            sentence_iterator=iter(sentences),
            model_writer=model,
            vocab_size=100,
            hard_vocab_limit=False,
            normalization_rule_name="identity",
            minloglevel=2,
        )
        (FOLDER / f"{name}.spm").write_bytes(model.getvalue())
        trained = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())
        for number in range(3, len(trained)):
            pieces.setdefault(trained.id_to_piece(number), len(pieces))
    (FOLDER / "vocab.json").write_text(json.dumps(pieces | {"<pad>": len(pieces)}))
    return MarianTokenizer(*(str(FOLDER / name) for name in ("source.spm", "target.spm", "vocab.json")))


def train_model(tokenizer, steps=500):
    pad = tokenizer.pad_token_id
    sizes = {"layers": 2, "attention_heads": 4, "ffn_dim": 64}
    config = MarianConfig(
        **{f"{side}_{name}": size for side in ("encoder", "decoder") for name, size in sizes.items()},
        vocab_size=pad + 1,
        d_model=32,
        max_position_embeddings=128,
        activation_function="swish",
        scale_embedding=True,
        dropout=0.0,
        init_std=0.1,
        pad_token_id=pad,
        decoder_start_token_id=pad,
        eos_token_id=0,
    )
    model = MarianMTModel(config)
    model.final_logits_bias.normal_(std=0.3)
    optimizer = torch.optim.Adam(model.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 6e-3, total_steps=steps)
    for _ in range(steps):
        german, english = sides(24)
        batch = tokenizer(german, text_target=english, padding=True, return_tensors="pt")
        batch["labels"][batch["labels"] == pad] = -100
        optimizer.zero_grad()
        model(**batch).loss.backward()
        optimizer.step()
        schedule.step()
    return model.eval()


def reference(model, tokenizer, text):
    source = tokenizer(text, return_tensors="pt")
    banned = [[tokenizer.pad_token_id]]
    found = model.generate(**source, num_beams=4, max_length=100, bad_words_ids=banned)
    logits = model(**source, decoder_input_ids=found[:, :-1]).logits[0, :, :8]
    return {
        "source": text,
        "source_tokens": source["input_ids"][0].tolist(),
        "tokens": found[0, 1:-1].tolist(),
        "text": tokenizer.decode(found[0], skip_special_tokens=True),
        "first_logits": logits.double().round(decimals=3).tolist(),
    }


if __name__ == "__main__":
    random.seed(0)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    FOLDER.mkdir(exist_ok=True)
    tokenizer = train_tokenizer()
    model = train_model(tokenizer)
    model.save_pretrained(FOLDER)
    (FOLDER / "generation_config.json").unlink()
    # Many of OPUS-MT's models come only in PyTorch's older format.
    some = {name: tensor.clone() for name, tensor in model.state_dict().items() if "layers.0.fc2" in name}
    torch.save(some, FOLDER.parent / "older_format.bin", _use_new_zipfile_serialization=False)
    rows = [json.dumps(reference(model, tokenizer, text), ensure_ascii=False) for text in PROBES]
    (FOLDER.parent / "reference.jsonl").write_text("\n".join(rows) + "\n", "utf-8")
