"""The three words that every model has, and their numbers."""

UNKNOWN, BEGIN, END = MARKS = ("<unk>", "<s>", "</s>")
UNKNOWN_ID, BEGIN_ID, END_ID = range(3)

NEVER = -99.0  # ARPA's log10 of zero
