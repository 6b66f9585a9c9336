"""German word lists."""

from asr_engine.languages.german.numbers import BEFORE_ORDINALS, MONTHS
from asr_engine.languages.text.sentences import SentenceRules
from asr_engine.languages.text.spelling import word_set

_DECLINED = word_set("ein kein mein dein sein ihr unser dies jen jed welch solch all")

PRONOUNS_AND_ARTICLES = word_set("""
    der die das des dem den dessen deren denen ich mich mir du dich dir er ihn ihm sie ihnen es wir uns euch
    euer sich man wer wen wem wessen was etwas nichts
""") | {stem + ending for stem in _DECLINED for ending in ("", "e", "en", "em", "er", "es")}

FUNCTION_WORDS = PRONOUNS_AND_ARTICLES | word_set("""
    bin bist ist sind seid sei seien war waren wäre wären gewesen habe hast hat haben hatte hatten hätte
    hätten werde wird werden wurde wurden würde würden worden kann können könne konnte konnten könnte
    könnten muss muß müssen müsse musste mussten soll sollen solle sollte sollten will wollen wolle wollte
    wollten darf dürfen und oder aber denn sondern sowie doch dass daß ob wenn weil als wie obwohl während
    damit nachdem bevor nicht zu an am ans auf aus bei beim bis durch für gegen hinter in im ins mit nach
    neben ohne seit über um unter von vom vor wegen zum zur zwischen ab trotz wo wann warum schon auch noch
    nur
""")

SENTENCES = SentenceRules(
    titles=word_set("dr prof hr fr st nr ca bzw vgl sog ggf evtl inkl bspw z.b d.h dipl ing abs"),
    abbreviations=word_set("usw etc mio mrd str jh chr co tel jan feb aug sept okt nov dez"),
    openers=FUNCTION_WORDS | word_set("auch da dann dabei danach dort hier nun so zudem außerdem"),
    before_ordinals=BEFORE_ORDINALS,
    after_ordinals=frozenset(MONTHS) | word_set("jänner jahrhundert jahrhunderts"),
)

SPOKEN_ABBREVIATIONS = {
    "z.b.": "zum beispiel", "d.h.": "das heißt", "u.a.": "unter anderem", "z.t.": "zum teil",
    "v.a.": "vor allem", "v.chr.": "vor christus", "n.chr.": "nach christus", "bzw": "beziehungsweise",
    "usw": "und so weiter", "etc": "et cetera", "ca": "circa", "dr": "doktor", "prof": "professor",
    "nr": "nummer", "st.": "sankt", "mio": "millionen", "mrd": "milliarden", "ggf": "gegebenenfalls",
    "evtl": "eventuell", "inkl": "inklusive", "vgl": "vergleiche",
    "&": "und", "%": "prozent", "€": "euro", "§": "paragraf", "+": "plus",
}  # fmt: skip

ADVERBS = word_set("""
    sehr hier dort da dann danach davor dabei dafür dagegen daher damals darauf darum darüber dazu deshalb
    heute gestern morgen jetzt nun bald oft immer nie wieder so also etwa fast eben erst mehr bereits jedoch
    zudem außerdem allerdings vielleicht leider gern ganz wohl mal einmal zusammen zurück
""")
