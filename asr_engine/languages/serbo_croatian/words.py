"""Croatian, Serbian and Bosnian word lists."""

from asr_engine.languages.serbo_croatian.numbers import MONTHS
from asr_engine.languages.text.sentences import SentenceRules
from asr_engine.languages.text.spelling import word_set

_DECLINED = word_set("koj ov on svoj njegov njezin njen njihov naš vaš moj nek svak takv kakv čij")
_ENDINGS = word_set("i a e o u og oga eg ega om ome em oj ih im ima")

PRONOUNS = word_set("""
    ja ti on mi vi me mene meni te tebe tebi ga njega mu njemu njim nje joj njoj ju nju njom nas nam nama vas
    vam vama ih njih im njima se sebe sebi taj ta to tog toga tom tome toj tu tih tim time ovaj onaj svoj
    njegov njezin njen njihov naš vaš moj tko ko što šta čega čemu sav sva sve svi svih svim
""") | {stem + ending for stem in _DECLINED for ending in _ENDINGS}

FUNCTION_WORDS = PRONOUNS | word_set("""
    biti sam si je smo ste su jest jeste jesu nisam nije nismo nisu bio bila bilo bili bile bi bih bismo bude
    budu ću ćeš će ćemo ćete neće i a ali ili ni niti pa nego već no da ako jer kad kada dok kako kao iako
    gdje gde li ne u na o od do za s sa iz k ka po pri pod nad pred prema kroz uz bez zbog oko kod između
    među nakon prije pre poslije posle protiv preko tijekom tokom osim pored još samo više
""")

_TITLES = "dr mr prof doc ing dipl sv gosp gđa br npr tj tzv odn ul str др мр проф св бр нпр тј тзв ул"

SENTENCES = SentenceRules(
    titles=word_set(_TITLES),
    abbreviations=word_set("itd sl god st mil mlrd d.d d.o.o итд сл год"),
    openers=FUNCTION_WORDS | word_set("međutim također takođe то он она међутим како према након"),
    before_ordinals=word_set("na u do od sa s iz za на у до од са из за"),
    after_ordinals=MONTHS,
)

SPOKEN_ABBREVIATIONS = {
    "dr": "doktor", "prof": "profesor", "npr": "na primjer", "tj": "to jest", "tzv": "takozvani",
    "itd": "i tako dalje", "br.": "broj", "sv.": "sveti", "god.": "godine", "odn": "odnosno",
    "gđa": "gospođa", "&": "i", "%": "posto", "+": "plus",
}  # fmt: skip

SUPPLETIVE_PLURALS = {"ljudi": "čovjek", "djeca": "dijete", "deca": "dete", "braća": "brat"}

ADVERBS = word_set("""
    također takođe tako danas sada sad jučer juče sutra međutim uvijek uvek nikad nikada vrlo veoma
    ipak dalje gotovo skoro često tada onda ovdje ovde tamo zato čak opet možda mnogo puno zajedno
""")
