from asr_engine.languages.text.identification import is_latin_sentence_in

ENGLISH = "The government said that it would not raise the tax this year."


def test_a_new_language_is_told_from_its_rivals_without_being_listed():
    assert is_latin_sentence_in("sv", "Regeringen sade att den inte skulle höja skatten i år.")
    assert not is_latin_sentence_in("sv", ENGLISH)


def test_no_sentence_is_refused_to_a_language_without_frequencies():
    assert is_latin_sentence_in("cy", ENGLISH)
