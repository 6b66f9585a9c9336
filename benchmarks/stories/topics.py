"""Topic accuracy among all 17, and what corrections add. No corpus text defines a topic.

python -m benchmarks.stories.topics [--part tune]
"""

import random
from collections.abc import Iterator, Mapping

from benchmarks.command import benchmark_parser
from benchmarks.harness import print_table
from benchmarks.stories.programmes import Programme
from benchmarks.stories.vectors import embedded
from benchmarks.texts import part_of, rows
from stories.text.gist import Gist, gist_of
from stories.topics.classifier import Classifier, Correction
from stories.topics.standard import standard_topics
from stories.vectors import DEFAULT_ENCODER

Cases = list[tuple[Gist, str]]

_SIB = {
    "en": "eng_Latn",
    "de": "deu_Latn",
    "pt": "por_Latn",
    "hr": "hrv_Latn",
    "zh": "zho_Hans",
    "ja": "jpn_Jpan",
}
# Each label that means one IPTC topic, with that topic's number.
_SIB_LABELS = {"entertainment": 1, "health": 7, "politics": 11, "science/technology": 13, "sports": 15}
_ARTICLES = {
    ("en", "bbc"): {"entertainment": 1, "business": 4, "politics": 11, "tech": 13, "sport": 15},
    ("de", "10kgnad"): {"Kultur": 1, "Wirtschaft": 4, "Inland": 11, "Wissenschaft": 13, "Sport": 15},
}
_ARTICLES_A_LABEL = {"tune": 14, "test": 36}


def main() -> None:
    part = benchmark_parser(__doc__).parse_args().part
    header = ["", "Texts", "First topic", "Without the encoder", "After corrections", "Corrections"]
    plain, wordy = (Classifier(standard_topics(), encoder) for encoder in (DEFAULT_ENCODER, ""))
    table = []
    for (name, cases), (_, earlier) in zip(sets(part), sets("tune"), strict=True):
        # As an editor would: only the mistakes are corrected.
        corrections = [
            Correction(gist, frozenset([code])) for gist, code in earlier if plain.codes(gist)[:1] != [code]
        ]
        taught = Classifier(standard_topics(), DEFAULT_ENCODER, corrections)
        shares = [accuracy(classifier, cases) for classifier in (plain, wordy, taught)]
        margin = 1.96 * (shares[0] * (1 - shares[0]) / len(cases)) ** 0.5
        cells = f"{shares[0]:.3f} ± {margin:.2f}", f"{shares[1]:.3f}", f"{shares[2]:.3f}"
        table.append([name, len(cases), *cells, len(corrections)])
    print_table(header, table)


def accuracy(classifier: Classifier, cases: Cases) -> float:
    return sum(classifier.codes(gist)[:1] == [code] for gist, code in cases) / len(cases)


def sets(part: str) -> Iterator[tuple[str, Cases]]:
    for language, name in _SIB.items():
        in_order = sorted(rows(f"topics/sib200/{name}.jsonl"), key=lambda row: int(row["id"]))
        random.Random(0).shuffle(in_order)  # the same way in each language
        yield f"SIB-200 sentences, {language}", _cases(part_of(in_order, part), language, _SIB_LABELS)
    for (language, name), labels in _ARTICLES.items():
        chosen = []
        for label in labels:
            labelled = [row for row in rows(f"topics/{name}/{language}.jsonl.gz") if row["label"] == label]
            chosen += random.Random(0).sample(part_of(labelled, part), _ARTICLES_A_LABEL[part])
        yield f"Whole articles, {name}, {language}", _cases(chosen, language, labels)


def _cases(labelled: list[dict[str, str]], language: str, labels: Mapping[str, int]) -> Cases:
    return [
        (
            gist_of(embedded(Programme(language, [row["text"].splitlines()]).segments)),
            f"medtop:{labels[row['label']]:02}000000",
        )
        for row in labelled
        if row["label"] in labels
    ]


if __name__ == "__main__":
    main()
