"""Runs in the peers' own environment, and decodes posteriors as a JSON request on standard input asks."""

import json
import sys
import time

import numpy as np


def pyctcdecode_with(request):
    from pyctcdecode import build_ctcdecoder

    decoder = build_ctcdecoder(request["labels"], request["model"], request["words"])

    def decode(scores, weight, bonus, unknown):
        decoder.reset_params(alpha=weight, beta=bonus, unk_score_offset=unknown)
        return decoder.decode(scores)

    return decode


def flashlight_with(request):
    from flashlight.lib.text import decoder as library
    from flashlight.lib.text.decoder.kenlm import KenLM
    from flashlight.lib.text.dictionary import Dictionary

    labels, words = request["labels"], [*request["words"], "<unk>"]
    numbers, dictionary = {label: number for number, label in enumerate(labels)}, Dictionary(words)
    model, trie = KenLM(request["model"], dictionary), library.Trie(len(labels), numbers[" "])
    for number, word in enumerate(words):
        if set(word) <= numbers.keys():
            spelling = [numbers[letter] for letter in word + " "]
            trie.insert(spelling, number, model.score(model.start(True), number)[1])
    trie.smear(library.SmearingMode.MAX)

    def decode(scores, weight, bonus, unknown):
        scores = np.vstack([scores, np.where(np.arange(len(labels)) == numbers[" "], 0, -30)]).astype(
            "f4", "C"
        )
        options = library.LexiconDecoderOptions(
            100, len(labels), 25, weight * np.log(10), bonus, -np.inf, 0, False, library.CriterionType.CTC
        )
        decoder = library.LexiconDecoder(
            options, trie, model, numbers[" "], numbers[""], len(words) - 1, [], False
        )
        best = decoder.decode(scores.ctypes.data, *scores.shape)[0]
        return " ".join(words[number] for number in best.words if number >= 0)

    return decode


def main():
    request = json.load(sys.stdin)
    decode = {"pyctcdecode": pyctcdecode_with, "flashlight-text": flashlight_with}[request["peer"]](request)
    answers = []
    for file, settings in request["runs"]:
        clips, start = list(np.load(file).values()), time.process_time()
        answers.append([[decode(scores, *settings) for scores in clips], time.process_time() - start])
    json.dump(answers, sys.stdout)


if __name__ == "__main__":
    main()
