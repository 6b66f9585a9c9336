"""The translations are whole and compiled. After a change of text, run ./manage.py makemessages."""

import ast
import gettext
import re
from functools import cache
from pathlib import Path

import polib
import pytest
from django.conf import settings
from django.utils.translation import templatize, to_locale

ROOT = Path(__file__).parents[3]
LOCALES = [to_locale(code) for code, _name in settings.LANGUAGES if code != "en"]
PLURAL_FORMS = {"de": [0, 1, 1, 1], "pt": [0, 1, 1, 1], "hr": [0, 1, 2, 0], "zh_Hans": [0] * 4, "ja": [0] * 4}
MARKER = r"_|(?:n?p?gettext)(?:_lazy|_noop)?"
LITERAL = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
KEPT = re.compile(r"%(?:\(\w+\))?[.\d]*[a-z%]|<[^>]+>")  # placeholders and markup

each_locale = pytest.mark.parametrize("locale", LOCALES)


def path_of(locale, ending):
    return ROOT / "newsreel" / "locale" / locale / "LC_MESSAGES" / f"django.{ending}"


@cache
def catalogue(locale):
    return polib.pofile(path_of(locale, "po"))


def forms(entry):
    return list(entry.msgstr_plural.values()) or [entry.msgstr]


def calls_in_code():
    for package in ["archive", "transcription", "stories", "search", "newsreel"]:
        for path in (ROOT / package).rglob("*.py"):
            if "gettext" not in (code := path.read_text(encoding="utf-8")):
                continue
            for call in ast.walk(ast.parse(code)):
                if isinstance(call, ast.Call):
                    name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
                    if re.fullmatch(MARKER, name) and isinstance(call.args[0], ast.Constant):
                        yield name, [each.value for each in call.args if isinstance(each, ast.Constant)]


def calls_in_templates():
    for path in (ROOT / "templates").rglob("*.*"):
        code = templatize(path.read_text(encoding="utf-8"))
        for name, arguments in re.findall(rf"\b({MARKER})\(((?:{LITERAL}(?:, )?)+)", code):
            yield name, ast.literal_eval(f"[{arguments}]")


@pytest.fixture(scope="module")
def source_messages():
    calls = [*calls_in_code(), *calls_in_templates()]
    return {tuple(texts[:2]) if "pgettext" in name else (None, texts[0]) for name, texts in calls}


@each_locale
def test_a_catalogue_has_just_the_messages_of_the_source(locale, source_messages):
    assert not {(entry.msgctxt, entry.msgid) for entry in catalogue(locale)} ^ source_messages


@each_locale
def test_every_message_is_translated(locale):
    assert [entry.msgid for entry in catalogue(locale) if entry.fuzzy or not all(forms(entry))] == []


@each_locale
def test_translations_keep_placeholders_and_markup(locale):
    changed = [
        form
        for entry in catalogue(locale)
        for form in forms(entry)
        if sorted(KEPT.findall(form)) != sorted(KEPT.findall(entry.msgid_plural or entry.msgid))
    ]
    assert changed == []


@each_locale
def test_no_translation_can_end_an_attribute(locale):
    """Templates do not escape their own text."""
    texts = [KEPT.sub("", form) for entry in catalogue(locale) for form in forms(entry)]
    assert [text for text in texts if re.search(r'["<>|]', text)] == []


@each_locale
def test_counts_take_the_language_s_plural_forms(locale):
    with path_of(locale, "mo").open("rb") as file:
        form_for = gettext.GNUTranslations(file).plural
    assert [form_for(count) for count in (1, 2, 11, 21)] == PLURAL_FORMS[locale]
    lengths = {len(entry.msgstr_plural) for entry in catalogue(locale) if entry.msgid_plural}
    assert lengths == {len(set(PLURAL_FORMS[locale]))}


@each_locale
def test_the_compiled_catalogue_equals_its_text(locale):
    def messages(entries):
        return {(entry.msgctxt, entry.msgid): forms(entry) for entry in entries}

    assert messages(polib.mofile(str(path_of(locale, "mo")))) == messages(catalogue(locale))
