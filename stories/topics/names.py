"""The standard topics' names once more, where `makemessages` finds them."""

from django.utils.translation import gettext_noop

STANDARD_NAMES = (
    gettext_noop("Arts, culture, entertainment and media"),
    gettext_noop("Crime, law and justice"),
    gettext_noop("Disaster, accident and emergency incident"),
    gettext_noop("Economy, business and finance"),
    gettext_noop("Education"),
    gettext_noop("Environment"),
    gettext_noop("Health"),
    gettext_noop("Human interest"),
    gettext_noop("Labour"),
    gettext_noop("Lifestyle and leisure"),
    gettext_noop("Politics and government"),
    gettext_noop("Religion"),
    gettext_noop("Science and technology"),
    gettext_noop("Society"),
    gettext_noop("Sport"),
    gettext_noop("Conflict, war and peace"),
    gettext_noop("Weather"),
)
