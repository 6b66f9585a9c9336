from asr_engine.records import Segment
from stories.models import Story
from transcription.learning.material import passages
from transcription.learning.scopes import Scope
from transcription.models import Revision


def test_no_language_model_learns_from_an_advert(add_recording, make_user):
    texts = ["The harbour is shut.", "Buy a Dreamline sofa."]
    recording = add_recording(
        *(Segment(start=10 * n, end=10 * n + 5, text=text, language="en") for n, text in enumerate(texts))
    )
    recording.segments.update(checked_by=Revision.objects.create(recording=recording, author=make_user()))
    Story.objects.create(recording=recording, start=0, end=8)
    Story.objects.create(recording=recording, start=8, end=20, kind=Story.Kind.ADVERT)
    learned = str(list(passages(Scope.of("en", recording.source_id))))
    assert texts[0] in learned and texts[1] not in learned
