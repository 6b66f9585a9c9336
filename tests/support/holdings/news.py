"""Made-up news, for tests of stories."""

from asr_engine.records import Segment

QUAKE = [
    "A strong earthquake struck the island of Sulawesi on Friday, killing at least forty people.",
    "Rescuers in Palu are searching the rubble of collapsed houses for survivors.",
    "The earthquake also set off a tsunami, which flooded the coast near Palu.",
    "Officials on Sulawesi fear that more victims lie under the rubble.",
    "Tents and drinking water are being flown to the survivors.",
]
FOOTBALL = [
    "Liverpool beat Chelsea by two goals to one in the Premier League last night.",
    "The striker Daniel Sturridge scored the winning goal in the last minute of the match.",
    "Chelsea had led at half time through a penalty.",
    "The Liverpool coach praised Sturridge and his goalkeeper after the match.",
    "His team now leads the league by three points.",
]
BANK = [
    "The European Central Bank raised interest rates today to curb inflation.",
    "The bank said that prices were rising faster than its economists had forecast.",
    "Higher interest rates will make mortgages and business loans dearer.",
    "Shares fell on the stock market, as investors expect inflation to last.",
    "The bank will look at rates again in March.",
]
VACCINE = [
    "A new vaccine against malaria has been approved for children in Ghana.",
    "Doctors say that the vaccine prevented most infections in a clinical trial.",
    "Malaria is a disease that fills the hospitals of Ghana with young patients.",
    "Nurses will give each child three doses of the vaccine.",
]
BULLETIN = [*QUAKE, *FOOTBALL, *BANK]
ERDBEBEN = [
    "Bei einem schweren Erdbeben auf der Insel Sulawesi sind am Freitag vierzig Menschen gestorben.",
    "In Palu suchen Rettungskräfte in den Trümmern nach Überlebenden.",
    "Ein Tsunami überflutete nach dem Erdbeben die Küste von Palu.",
]
DIZHEN = [
    "印度尼西亚苏拉威西岛星期五发生强烈地震，至少四十人遇难。",
    "救援人员正在帕卢的废墟中搜寻幸存者。",
    "地震还引发了海啸。",
]


def timed(texts, language="en", pauses=None, speakers=None):
    """Five seconds each, with the pause before each given by its number."""
    segments, clock = [], 0.0
    for number, text in enumerate(texts):
        clock += (pauses or {}).get(number, 0.5)
        speaker = speakers[number] if speakers else None
        segments.append(Segment(start=clock, end=clock + 5, text=text, language=language, speaker=speaker))
        clock += 5
    return segments
