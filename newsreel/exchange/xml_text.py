import re

_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str, gap: str = " ") -> str:
    """With `gap` for each character that XML has no way to write. Word's and Excel's files are XML too."""
    return _UNWRITABLE.sub(gap, text)
