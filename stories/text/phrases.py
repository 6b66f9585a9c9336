"""Turns of phrase by which news marks its parts. Another language has none, and is cut by the other cues."""

import re
from functools import cache
from typing import Literal

from asr_engine.public import to_latin
from stories.sentences import rules_for

Mark = Literal[
    "goes_on",  # the sentence leans on the one before
    "dated",  # it says when, as a story's first does
    "turns",  # the presenter moves to something else
    "hands_back",  # a reporter or the presenter closes an item
    "greets",  # it opens or closes the programme, and says nothing of the news
]

_QUOTE = r"^\s*[\"“„«»「『‘']"
# Matched in lower case, in Latin letters and in simplified Chinese. ^ allows for leading punctuation.
_PHRASES: dict[str, dict[Mark, str]] = {
    "en": {
        "goes_on": r"""^(he|she|they|it|his|her|their|its|this|that|these|those|but|and|so|however|also
            |yet|then|i|we|you|my|our|both|still|instead|because|later|earlier|another|such|others|mr|mrs
            |ms|asked|if)|also|added|however|too""",
        "dated": r"""today|tonight|yesterday|overnight|this (morning|week|weekend)|(mon|tues|wednes|thurs
            |fri|satur|sun)day""",
        "turns": r"""^(and )?(in other news|elsewhere|turning (now )?to|now to|now for|finally|to sport
            |in sport|next tonight|moving on|now,? the (weather|sport|business))""",
        "hands_back": r"(back to you|reporting( from [a-z ]+)?|(bbc|abc|cbs|nbc) news,? [a-z ]+)\W*$",
        "greets": r"""good (evening|morning|afternoon|night)|^(hello|welcome)|(here is|this is
            |here are) the (news|headlines)|thanks? (you )?for (watching|listening|joining)|that(.s
            | is) (all|the news)|goodbye|(the|our|tonight.s) (headlines|top stories)""",
    },
    "de": {
        "goes_on": r"""^(er|sie|es|sein|seine|ihr|ihre|dies|diese|dieser|dieses|das (sind|ist|sei|war|hat)
            |aber|doch|und|auch|so|ich|wir|man|dabei|damit|dazu|daher|deshalb|darin|darauf|danach|dann
            |denn|dort|dafür|davon|zudem|außerdem|allerdings|dennoch|trotzdem|zuvor|demnach|beide|wenn
            |hier|da)|jedoch|außerdem|zudem|sei|seien|habe|ebenfalls""",
        "dated": r"""heute|gestern|am (abend|morgen|wochenende)|in der nacht|(mon|diens|donners|frei|sams
            |sonn)tag|mittwoch""",
        "turns": r"""^(und )?(nun|jetzt|damit) (zu[mr]?|nach|die|der|das)|^zum (sport|fußball|wetter)
            |die wetter ?vorhersage|die lotto ?zahlen|weitere (meldungen|nachrichten)""",
        "hands_back": r"(vielen dank|danke)( nach \w+| für \w+ \w+)?\W*$|zurück (ins studio|nach \w+)",
        "greets": r"""guten (abend|morgen|tag)|gute nacht|meine damen und herren|begrüße sie
            |willkommen (zu[mr]?|bei)|melde[nt] (uns|sich) wieder
            |im studio|hier ist das erste|auf wieder(sehen|hören)|(schönen
            |angenehmen) abend|die (themen|schlagzeilen)""",
    },
    "pt": {
        "goes_on": r"""^(ele|ela|eles|elas|isso|isto|este|esta|estes|estas|esse|essa|mas|e|porém|contudo
            |no entanto|além disso|também|eu|nós|seu|sua|assim|então|ambos|depois|por isso|ainda|já|se
            |não|é|foi)|também|acrescentou|no entanto|porém""",
        "dated": r"""hoje|ontem|esta (manhã|noite|semana|madrugada)|(segunda|terça|quarta|quinta
            |sexta).feira|sábado|domingo""",
        "turns": r"""^(e )?(agora|vamos|passamos) (a|ao|à|o|para)|^(no desporto|no esporte|lá fora
            |noutras notícias|em outras notícias)""",
        "hands_back": r"^(obrigad[oa])|(é|volto) com vocês?",
        "greets": r"""bo[am] (noite|tarde|dia)|bem.vind[oa]s?|até amanhã|(os|as) (destaques|títulos
            |manchetes)|ficamos por aqui""",
    },
    "sh": {
        "goes_on": r"""^(on|ona|oni|one|ono|to|taj|ta|ovo|njegov\w*|njezin\w*|njen\w*|njihov\w*|ali|no|i
            |a|međutim|također|takođe|ja|mi|ipak|zato|stoga|osim toga|tada|zatim|naime|ako|kasnije|dodao
            |dodala|rekao|rekla)|također|takođe|međutim|dodao|dodala""",
        "dated": r"""danas|jučer?|sinoć|jutros|noćas|večeras|u (ponedj?elj?ak|utorak|srij?edu|sredu
            |četvrtak|petak|subotu|nedj?elj?u)""",
        "turns": r"""^(a |i )?(sada?|slij?edi|sledi|idemo|prelazimo) (o|na|u|sport|vrij?eme|prognoza)
            |^(iz svij?eta|u sportu)""",
        "hands_back": r"^hvala",
        "greets": r"""dobr[ao] (večer?|jutro)|dobar dan|dobro ?došli|laku noć|do ?viđenja
            |poštovani (gledatelji|gledaoci|slušatelji)""",
    },
    "zh": {
        "goes_on": r"""^(他|她|它|这|其|该|此|但|而|然而|不过|同时|与此同时|另外|另据|还|我|因此|所以
            |随后|对此|目前|据了解|据介绍|会议|双方|两国|下一步|接下来|未来|同一天|同日|当天|会见|活动
            |本次|本届|上述|报道|声明|如果|在.{0,6}[时中期间]，|要)|强调|指出|还|也|参加会见|参加上述""",
        "dated": r"今天|昨天|今日|昨日|日前|近日|当地时间|记者从|\d+月\d+日|(周|星期)[一二三四五六日天]",
        "turns": r"""^(下面|接下来)(请看|来看|是|关注)|^(再来看|来看|再来关注)|联播快讯|国际方面
            |本台(消息|播发)""",
        "hands_back": r"(记者.{2,12}报道|为您报道)\W*$",
        "greets": r"观众朋友|各位观众|晚上好|早上好|欢迎收[看听]|感谢.{0,3}收[看听]|再见\W*$|主要内容",
    },
    "ja": {
        "goes_on": r"""^(彼|これ|この|それ|その|そこ|そう|そして|しかし|だが|でも|また|さらに|一方|ただ
            |私|我々|同|なお|こうした|そのため|両)|付け加え""",
        "dated": r"今日|きょう|昨日|きのう|けさ|今朝|昨夜|\d+日|[月火水木金土日]曜",
        "turns": r"^(次|続いて|つづいて|変わって|かわって|最後)(は|の|に|です)|^ここで|次のニュース",
        "hands_back": r"(から|が)お伝えしました",
        "greets": r"""こんばんは|こんにちは|おはようございます|ニュース(です|をお伝え)|主なニュース
            |失礼します|ご覧いただき""",
    },
}


def marks_of(text: str, language: str | None) -> set[Mark]:
    rules = rules_for(language)
    plain = to_latin(text).lower() if rules.spaced else rules.fold(text) if rules.family == "zh" else text
    marks = {mark for mark, pattern in _patterns(rules.family, rules.spaced) if pattern.search(plain)}
    return marks | {"goes_on"} if re.match(_QUOTE, text) else marks


@cache
def _patterns(family: str, spaced: bool) -> list[tuple[Mark, re.Pattern[str]]]:
    patterns = []
    for mark, phrases in _PHRASES.get(family, {}).items():
        joined = re.sub(r"\n *", "", phrases)
        whole_words = rf"(?<!\w)(?:{joined})(?!\w)" if spaced else joined
        patterns.append((mark, re.compile(whole_words.replace("^", r"^\W*"))))
    return patterns
