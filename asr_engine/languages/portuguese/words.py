"""Portuguese word lists."""

from asr_engine.languages.text.sentences import SentenceRules
from asr_engine.languages.text.spelling import word_set

PRONOUNS_AND_ARTICLES = word_set("""
    o a os as um uma uns umas eu tu ele ela nós vós eles elas você vocês me te se nos vos lhe lhes lo la los
    las mim si meu minha meus minhas teu tua seu sua seus suas nosso nossa nossos nossas este esta estes
    estas isto esse essa esses essas isso aquele aquela aqueles aquelas aquilo que quem qual quais cujo cuja
    todo toda todos todas tudo cada outro outra outros outras algum alguma alguns algumas nenhum nenhuma
""")

FUNCTION_WORDS = PRONOUNS_AND_ARTICLES | word_set("""
    de do da dos das em no na nas num numa ao aos à às por pelo pela pelos pelas para com sem sob sobre entre
    até desde após contra perante durante deste desta destes destas desse dessa disso neste nesta nesse nessa
    dele dela deles delas e ou mas nem porque pois como quando onde enquanto embora porém não ser é são sou
    somos foi foram era eram será serão seria seja sejam fosse sido sendo estar está estão estava estavam
    esteve ter tem têm tinha tinham há havia vai vão
""")

SENTENCES = SentenceRules(
    titles=word_set("sr sra srs srta dr dra prof profa eng exmo exma av sto sta gen cel dep pág art nº n.º"),
    abbreviations=word_set("etc ltda lda cia jr tel séc"),
    openers=FUNCTION_WORDS | word_set("segundo já ainda depois também"),
)

SPOKEN_ABBREVIATIONS = {
    "sr": "senhor", "sra": "senhora", "srs": "senhores", "dr": "doutor", "dra": "doutora",
    "prof": "professor", "profa": "professora", "eng.": "engenheiro", "av.": "avenida", "jr": "júnior",
    "art.": "artigo", "séc": "século", "etc": "etcétera", "a.c.": "antes de cristo",
    "d.c.": "depois de cristo", "&": "e", "%": "por cento", "€": "euros", "+": "mais",
}  # fmt: skip

IRREGULAR_PARTICIPLES = {
    "feito": "fazer", "dito": "dizer", "visto": "ver", "escrito": "escrever", "aberto": "abrir",
    "coberto": "cobrir", "descoberto": "descobrir", "eleito": "eleger", "reeleito": "reeleger",
    "preso": "prender", "pago": "pagar", "ganho": "ganhar", "gasto": "gastar", "aceito": "aceitar",
    "morto": "morrer", "previsto": "prever", "proposto": "propor", "suspenso": "suspender",
    "expulso": "expulsar", "composto": "compor", "descrito": "descrever", "inscrito": "inscrever",
}  # fmt: skip
# Nouns that have moved away from their verbs.
NOT_PARTICIPLES = word_set("""
    estado mercado partido sentido resultado deputado advogado senado soldado delegado eleitorado
    tratado cuidado pecado prado marido vestido tecido medida comida bebida partida entrada saída estrada
    década rodada temporada bancada chegada corrida dívida dúvida parada pedido passado
""")

ADVERBS = word_set("""
    mais menos também já ainda depois antes ontem hoje amanhã só muito pouco agora além apenas assim
    aqui ali lá bem mal sempre nunca então quase talvez tão logo cedo tarde cerca apesar
""")
