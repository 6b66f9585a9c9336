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
    "hands_over",  # the presenter introduces a reporter or a guest
    "teases",  # it promises what comes later, or announces a break
    "chats",  # it speaks of "I" or "you", as talk does and a script seldom
    "reports",  # it has the words of news
    "sells",  # it has the words of advertising
    "routine",  # it belongs to what comes every day: the forecast, the lottery, the closing prices
]

_QUOTE = r"^\s*[\"“„«»「『‘']"
# Matched in lower case, in Latin letters and in simplified Chinese. ^ allows for leading punctuation.
_PHRASES: dict[str, dict[Mark, str]] = {
    "en": {
        "goes_on": r"""^(he|she|they|it|his|her|their|its|this|that|these|those|but|and|so|however|also
            |yet|then|i|we|you|my|our|both|still|instead|because|later|earlier|another|such|others|mr|mrs
            |ms|asked|if|some because)|also|added|however|too""",
        "dated": r"""today|tonight|yesterday|overnight|this (morning|week|weekend)|(mon|tues|wednes|thurs
            |fri|satur|sun)day""",
        "turns": r"""^(and )?(in other news|elsewhere|turning (now )?to|now to|now for|to sport|in sport
            |here( is|.s) (the|your) (weather|forecast)|finally (tonight|today|this)|next tonight|moving on
            |meanwhile,? (in|other)|now,? the (weather|sport|business)|overseas|also tonight)
            |^and (now|finally|there.s more)|^((and|now|right now|well|so|all right|first|meanwhile),? )*
            (let.s (go|get|turn|move|check|take a look|talk|head|bring)|(we|i) (turn|move|go|begin|focus
            |want to (turn|welcome|bring))|on to|time (now )?(to|for)|back (here )?(at home|in this country))
            |^(\w+,? ){0,3}(other|top|big|developing|breaking|health|medical|business|more) (\w+ )?(news
            |story|stories|headline)""",
        "hands_back": r"""(back to you|reporting( live)?( from [a-z. ]+)?|, [a-z]{2,4} news,? [a-z ]+
            |(bbc|abc|cbs|nbc) news,? [a-z ]+|thank you|thanks)\W*$|, (the )?associated press
            |associated press,? with
            |^(all right,? |okay,? )?([a-z]+( [a-z]+)?,? )?(thank you|thanks)|, thank you""",
        "hands_over": r"""here.s [a-z]+.s|joins? us|joining us|standing by|is live|has (more|the (story|latest
            |details))|(reports|explains)( from [a-z ]+)?\W*$|[a-z]bc.s \w+ \w+|cbs.s? \w+ \w+
            |listen( in)?\W*$""",
        "teases": r"""^(and |also )?(coming up|still (ahead|to come)|up next|next up|just ahead|ahead (on
            |tonight))|coming up (next|after|in (just )?a)|when we (come back|return|continue)
            |when ["“].{3,25}["”] (returns|continues)|when .{0,15}news.{0,9} (returns|continues)
            |after (the|this) break|a (quick|short) break\W*$|(we.ll|we will) be (right )?back
            |stay (with us|tuned)|you(.re| are) watching|we.ll (tell|show|take) you""",
        "chats": r"i|you|your|we|my|me|yeah|yes|okay|well,",
        "reports": r"""said|says|told|according to|officials?|police|president|minister|government|military
            |authorities|congress|senat\w+|court|reporter|correspondent|killed|troops|investigat\w+|percent
            |yesterday|reports?|spokes\w+|news|election|storm|forecast""",
        "sells": r"""[\w]+[®™]|1-8\d\d-[\w-]+|call (now|today|us)|(ask|tell|talk to|call) your (doctor
            |health\w*|dealer|pharmacist)|side effects|(just|only|as low as|starting at|from) [$£€][\d.]+
            |[$£€]\d+\.9\d|\d+(%| percent) (off|apr|financing)|(visit|go to|check out|log on to) \w+(\.
            | dot )(com|co\.uk)|introducing|limited time|free (shipping|trial|quote|delivery|consultation)
            |money.back|order (now|today)|sale ends|on sale|in stores|while (supplies|stocks) last
            |terms (and conditions )?apply|brought to you by|sponsored by|paid for by|approved? this message
            |gift card|all.new|premieres|in theaters|(\d|eight|nine|ten)[ /:]+(\d+ |p\.?m\.? )?(central
            |eastern) on|clinically proven|do not take|don.t take \w+ if|save (up to|on|big)|switch to
            |get yours|try (new|it)""",
        "routine": r"""forecast for|(highs?|lows?) (of|in the|near|around)|showers|sunny|sunshine|cloudy
            |clouds|(clear|blue) skies|drizzle|breezy|degrees|winning numbers|lottery numbers|the dow
            |nasdaq""",
        "greets": r"""good (evening|morning|afternoon|night)|^(hello|welcome)|(here is|this is
            |here are) the (news|headlines)|thanks? (you )?for (watching|listening|joining)|that(.s
            | is) (all|the news)|goodbye|(the|our|tonight.s) (headlines|top stories)
            |caption(s|ing|ed) (paid for |provided |sponsored )?by|copyright \d
            |^this is (\w+ ){1,3}news( \w+)?\W*$""",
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
            |angenehmen) abend|die (themen|schlagzeilen)|untertitelt|untertitel(ung)?:|copyright""",
        "hands_over": r"zugeschaltet|(unser|unsere) (korrespondent|reporter)(in)?|berichtet\W*$",
        "teases": r"""nach (der werbung|einer kurzen pause)|bleiben sie (dran|bei uns)|gleich (bei uns|geht.s
            |geht es weiter|wieder da)|um [\w.: ]{2,30} uhr.{0,60}themen
            |\w*themen.{0,40} um [\w.: ]{2,30} uhr""",
        "chats": r"ich|wir|du|dein\w*|mein\w*|mir|uns",
        "reports": r"""sagte|laut|angaben|\w*regierung|polizei|\w*minister\w*|präsident\w*|\w*kanzler\w*
            |bundes\w+|behörden|gericht|sei|seien|prozent|gestern|partei\w*""",
        "sells": r"""\w+[®™]|risiken und nebenwirkungen|packungsbeilage|jetzt (neu|nur|bei|im handel|bestellen
            |kaufen|testen|sichern|entdecken|wechseln|anrufen|im kino)|(nur|ab) \d+,\d\d|gratis
            |versandkostenfrei|im angebot|nur für kurze zeit|solange der vorrat|präsentiert von
            |ihrer apotheke|\d+ ?(%|prozent) auf|(entdecken|sichern|sparen|erleben|testen) sie|hol dir""",
        "routine": r"""wetter ?vorhersage|\w*schauer\w*|wolken|bewölkt|sonn(e|ig)|gewitter|\w+ grad|aussichten
            |gebietsweise|zeitweise \w+ (regen|schnee)|auflockerung\w*|(nord|süd|ost|west)\w*hälfte|niesel\w+
            |(regnet|schneit) es|lotto ?zahlen|gewinnzahlen|superzahl|ohne gewähr|der dax""",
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
        "hands_over": r"em dire(c)?to|ao vivo|(o|a) (nosso |nossa )?(repórter|correspondente)",
        "teases": r"^(já )?a seguir|(depois d|após )o intervalo|daqui a pouco|(voltamos|até) já|volta já",
        "chats": r"eu|nós|você|tu|meu|minha|teu|tua",
        "reports": r"disse|afirmou|segundo|governo|polícia|ministr[oa]|presidente|autoridades|tribunal|ontem",
        "sells": r"""\w+[®™]|ligue (já|agora)|compre|aproveite|experimente|descubra|por apenas
            |\d+ ?% de desconto|sem juros|grátis|promoção|folheto informativo|leia a bula
            |persistirem os sintomas|patrocínio|oferecimento|nos cinemas|adira""",
        "routine": r"""previsão do tempo|aguaceiros|nublado|pancadas de chuva|(máxima|mínima)s? de|\d+ graus
            |números sorteados|chave do euromilhões""",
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
        "hands_over": r"uživo|naš[a]? (reporter|dopisni)\w*|javlja se",
        "teases": r"""^u nastavku|(nakon|posle|poslije) (reklama|kratke (stanke|pauze))|ostanite (s|sa
            |uz) na\w+""",
        "chats": r"ja|mi|vi|vaš\w*|tvoj\w*|moj\w*|sam",
        "reports": r"rekao|rekla|izjavi\w+|kaže|vlad[aeiu]|policij\w+|minist\w+|predsj?edni\w+|sud|jučer?",
        "sells": r"""\w+[®™]|nazovite|pozovite|kupite|isprobajte|potražite|uštedite|(već od|za samo) \d+
            |popusta|na akciji|gratis|pročitajte uput\w+|(ljekarnik|farmaceut)\w*|sponzor\w*|u (kinima
            |bioskopima)""",
        "routine": r"""prognoza|pljusk\w+|oblačno|sunčano|naoblak\w+|temperatura|stup(anj|nj)\w*|stepen[ia]
            |dobitna kombinacija|izvučeni brojevi""",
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
        "hands_over": r"连线|请看报道|记者发回",
        "teases": r"广告之后|稍后(回来|继续|请看|为您)|不要走开|休息一下|马上回来",
        "chats": r"你|您|我(?!国|们)",
        "reports": r"表示|指出|记者|政府|警方|总统|主席|会议|部门|据|报道|当地",
        "sells": r"""[®™]|订购|抢购|热线|只要\d+|仅售|买一送一|限时|赞助播出|冠名|特约播出|请按.{0,6}说明
            |药师指导|全新上市|敬请(期待|收看)""",
        "routine": r"天气预报|多云|阵雨|晴转|最[高低]气温|开奖|中奖号码",
    },
    "ja": {
        "goes_on": r"""^(彼|これ|この|それ|その|そこ|そう|そして|しかし|だが|でも|また|さらに|一方|ただ
            |私|我々|同|なお|こうした|そのため|両)|付け加え""",
        "dated": r"今日|きょう|昨日|きのう|けさ|今朝|昨夜|\d+日|[月火水木金土日]曜",
        "turns": r"^(次|続いて|つづいて|変わって|かわって|最後)(は|の|に|です)|^ここで|次のニュース",
        "hands_back": r"(から|が)お伝えしました",
        "greets": r"""こんばんは|こんにちは|おはようございます|ニュース(です|をお伝え)|主なニュース
            |失礼します|ご覧いただき""",
        "hands_over": r"中継です|に聞きます|記者の報告",
        "teases": r"(CM|ＣＭ|コマーシャル|お知らせ)の(あと|後)|^この(あと|後)は",
        "chats": r"あなた|私|僕|よね",
        "reports": r"によりますと|警察|政府|大臣|首相|大統領|発表|述べ|容疑|ということです",
        "sells": r"""[®™]|新発売|新登場|発売中|今すぐ|お電話|送料無料|今なら|お求め|キャンペーン|で検索
            |の提供で|ご覧のスポンサー|使用上の注意|ロードショー""",
        "routine": r"天気予報|晴れ|くもり|曇り|降水確率|最[高低]気温|当せん番号|日経平均",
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
