"""English word lists."""

from asr_engine.languages.text.sentences import SentenceRules
from asr_engine.languages.text.spelling import word_set

PRONOUNS_AND_ARTICLES = word_set("""
    a an the this that these those i me my mine you your yours he him his she her hers it its we us our ours
    they them their theirs myself yourself himself herself itself ourselves themselves who whom whose which
    what there some any no every each either neither both all another such
""")

FUNCTION_WORDS = PRONOUNS_AND_ARTICLES | word_set("""
    be am is are was were been being have has had having do does did will would shall should can could may
    might must not and or but nor so if because although though while whereas unless until since as than
    whether when where why how of in on at to for from by with without about into onto over under between
    among through during before after against within upon across toward towards off up down out per via
    i'm i've i'll i'd you're you've you'll he's she's it's we're we've we'll they're they've they'll that's
    there's what's isn't aren't wasn't weren't hasn't haven't hadn't don't doesn't didn't won't wouldn't
    can't cannot couldn't shouldn't
""")

SENTENCES = SentenceRules(
    titles=word_set(
        "mr mrs ms dr prof sen rep gov gen col lt sgt capt cpl maj adm rev pres supt det mt vs e.g i.e"
    ),
    abbreviations=word_set("""
        st jr sr inc corp co ltd bros dept ave blvd rd etc approx est fig vol pp
        jan feb aug sep sept oct nov dec calif fla
    """),
    openers=FUNCTION_WORDS - {"may", "will", "do"} | word_set("however meanwhile now then yet"),
)

SPOKEN_ABBREVIATIONS = {
    "mr": "mister", "mrs": "missus", "dr": "doctor", "prof": "professor", "sen.": "senator",
    "rep.": "representative", "gov.": "governor", "gen.": "general", "lt": "lieutenant", "col.": "colonel",
    "sgt": "sergeant", "capt": "captain", "rev.": "reverend", "jr": "junior", "sr": "senior", "mt": "mount",
    "vs": "versus", "etc": "et cetera", "e.g.": "for example", "i.e.": "that is", "ltd": "limited",
    "dept": "department", "approx": "approximately", "jan.": "january", "feb": "february", "aug": "august",
    "sept": "september", "oct": "october", "nov": "november", "dec": "december", "ok": "okay",
    "&": "and", "%": "percent", "+": "plus",
}  # fmt: skip

# Forms of a verb or noun that are also words of their own.
IRREGULAR_HOMOGRAPHS = {
    "gone": "go", "thought": "think", "felt": "feel", "left": "leave", "shot": "shoot", "lost": "lose",
    "written": "write", "broken": "break", "drunk": "drink", "fell": "fall", "rose": "rise",
    "stuck": "stick", "hidden": "hide", "known": "know", "given": "give", "chosen": "choose", "born": "bear",
    "leaves": "leaf", "lives": "life", "fallen": "fall", "won": "win",
}  # fmt: skip
NOT_INFLECTED = word_set("news evening morning ceiling wedding goods hundred wicked earring herring pudding")

ADVERBS = word_set("""
    very just now also here well even always then too back still again never often soon
    already almost ever yet however perhaps maybe today tomorrow yesterday together away quite rather else
    instead later once ago only
""")
