"""The stages that jobs run, what sets each off, and the steps of the night."""

from django.utils.translation import gettext_lazy as _

from archive.jobs.pipeline import Stage

# A recording's main stages. Words are indexed as soon as they are known, and again when they have vectors.

NEWSREEL_STAGES = {
    "prepare": Stage(
        label=_("Preparing the media"),
        run="archive.preparing.stages.prepare",
        redo="transcription.stages.before_prepare",
        queue="media",
        then=("partition", "preview", "captions"),
        needs_room=True,
        pauses=True,
    ),
    "partition": Stage(
        label=_("Finding the speakers"),
        run="transcription.stages.partition",
        redo="transcription.stages.before_partition",
        queue="recognition",
        then=("recognize",),
        pauses=True,
        needs_model=True,
        skip_if="transcription.stages.is_transcribed",
    ),
    "recognize": Stage(
        label=_("Transcribing"),
        run="transcription.stages.recognize",
        redo="transcription.stages.before_recognize",
        queue="recognition",
        then=("index", "embed", "cut", "align", "review", "read_screen", "discard_audio"),
        skip_if="transcription.stages.is_transcribed",
        priority=1,
    ),
    "embed": Stage(
        label=_("Preparing search by meaning"),
        run="stories.stages.embed",
        queue="media",
        then=("index", "cut"),
        priority=2,
        needs_model=True,
        optional=True,
    ),
    "cut": Stage(
        label=_("Finding the stories"),
        run="stories.stages.cut",
        queue="media",
        then=("index", "link"),
        priority=1,
        optional=True,
    ),
    "link": Stage(label=_("Linking events"), run="stories.stages.link", queue="index", optional=True),
    "index": Stage(
        label=_("Indexing"), run="search.stages.index", queue="index", priority=1, then=("alert",)
    ),
    "alert": Stage(label=_("Sending alerts"), run="search.alerts.stages.alert", queue="index", optional=True),
    # After a change to a small part of a long recording: see transcription.changes.
    "index_changes": Stage(
        label=_("Indexing"), run="search.stages.index_changes", queue="index", priority=1, then=("alert",)
    ),
    "describe_changes": Stage(
        label=_("Preparing search by meaning"),
        run="stories.stages.describe_changes",
        queue="media",
        priority=2,
        needs_model=True,
        optional=True,
    ),
    "align_changes": Stage(
        label=_("Timing the words"),
        run="transcription.stages.align_changes",
        queue="recognition",
        priority=2,
        needs_model=True,
        optional=True,
    ),
    # While a capture is on air, ahead of all other work: see transcription.live.
    "recognize_live": Stage(
        label=_("Transcribing"),
        run="transcription.live.recognize_live",
        queue="recognition",
        priority=1000,
        optional=True,
    ),
    "index_live": Stage(
        label=_("Indexing"),
        run="search.stages.index_live",
        queue="index",
        priority=1000,
        then=("alert_live",),
        optional=True,
    ),
    "alert_live": Stage(
        label=_("Sending alerts"),
        run="search.alerts.stages.alert",
        queue="index",
        priority=700,
        optional=True,
    ),
    # The other stages
    "align": Stage(
        label=_("Timing the words"),
        run="transcription.stages.align",
        queue="recognition",
        skip_if="transcription.stages.is_aligned",
        priority=2,
        needs_model=True,
        optional=True,
    ),
    "review": Stage(
        label=_("Judging the transcript"), run="transcription.review.review", queue="media", optional=True
    ),
    "preview": Stage(
        label=_("Making previews"),
        run="stories.video.stages.preview_with_shots",
        queue="media",
        priority=1,
        optional=True,
    ),
    "read_screen": Stage(
        label=_("Reading the picture"),
        run="stories.video.stages.read_screen",
        queue="media",
        then=("spell_names", "separate_speakers"),
        skip_if="stories.video.stages.has_nothing_to_read",
        priority=-60,  # so low that it pauses for any other work on a recording of the same priority
        pauses=True,
        optional=True,
    ),
    "read_old_screen": Stage(  # it leaves the transcript as it is
        label=_("Reading the picture"),
        run="stories.video.stages.read_screen",
        queue="media",
        priority=-260,
        pauses=True,
        optional=True,
    ),
    "spell_names": Stage(
        label=_("Checking the spelling of names"),
        run="transcription.stages.spell_names",
        queue="recognition",
        skip_if="transcription.stages.has_no_names_to_spell",
        priority=-1,
        optional=True,
    ),
    "separate_speakers": Stage(
        label=_("Finding the speakers"),
        run="stories.speakers.separate_speakers",
        queue="media",
        skip_if="transcription.people.separation.must_keep_speakers",
        priority=-1,  # behind `cut`, whose stories it reads
        optional=True,
    ),
    "transcribe_again": Stage(
        label=_("Transcribing again"),
        run="transcription.stages.transcribe_again",
        queue="recognition",
        priority=-260,  # behind the backlog, whatever the recording's own priority
        pauses=True,
        needs_model=True,
        optional=True,
    ),
    "captions": Stage(
        label=_("Reading the captions"),
        run="archive.captions.stages.pick_up_captions",
        queue="media",
        optional=True,
    ),
    "publish": Stage(
        label=_("Cutting a clip"), run="transcription.clips.stages.cut_publication", queue="clips"
    ),
    "clip": Stage(label=_("Cutting a clip"), run="transcription.clips.stages.cut_clip", queue="clips"),
    "translate": Stage(
        label=_("Translating"),
        run="stories.translation.translate",
        queue="recognition",
        priority=2,
        needs_model=True,
        optional=True,
    ),
    "discard_audio": Stage(
        label=_("Tidying up"), run="archive.media.stages.discard_speech_audio", queue="index", optional=True
    ),
    "erase": Stage(label=_("Erasing files"), run="archive.media.stages.erase_files", queue="index"),
    "maintain_index": Stage(
        label=_("Checking the index"),
        run="search.stages.maintain",
        queue="index",
        every_s=60,
        priority=-200,
    ),
    "purge_index": Stage(
        label=_("Removing deleted words from the index"),
        run="search.stages.purge",
        queue="index",
        priority=-200,
    ),
    "send_alerts": Stage(
        label=_("Sending alerts"), run="search.alerts.stages.send", queue="index", every_s=60
    ),
    "send_digests": Stage(label=_("Sending digests"), run="search.alerts.stages.send_digests", queue="index"),
    "relabel": Stage(
        label=_("Finding topics again"), run="stories.stages.relabel", queue="nightly", optional=True
    ),
    "learn": Stage(
        label=_("Learning from the news"),
        run="transcription.learning.stages.learn",
        queue="recognition",
        priority=1,
        stall_limit_s=3600,
    ),
    "nightly": Stage(
        label=_("The nightly job"),
        run="newsreel.operations.stages.nightly",
        queue="nightly",
        stall_limit_s=12 * 3600,
    ),
    "monitor": Stage(
        label=_("Looking for problems"),
        run="newsreel.operations.stages.monitor",
        queue="nightly",
        every_s=300,
        priority=1,
    ),
}
NEWSREEL_TRANSCRIPT_IMPORTER = "newsreel.exchange.transcripts.take_transcript"  # for `ingest --transcript`
NEWSREEL_FIRST_STAGE = "prepare"
NEWSREEL_AFTER_TEXT_CHANGE = ["index", "embed", "cut", "align", "review"]
NEWSREEL_AFTER_SCREEN_CHANGE = ["index", "cut"]
NEWSREEL_AFTER_LOCAL_CHANGE = ["index_changes", "describe_changes", "align_changes", "review"]
NEWSREEL_AFTER_CATALOGUE_CHANGE = ["index", "link"]
NEWSREEL_AFTER_DELETION = ["index", "erase"]
NEWSREEL_ONE_WRITER_QUEUES = ["index"]
# With the index on a cluster, these need not wait for their queue's other jobs.
NEWSREEL_STAGES_FOR_MANY_WRITERS = [
    *("index", "index_changes", "index_live", "maintain_index", "purge_index"),
    *("alert", "alert_live", "discard_audio"),
]

# The night's steps, in order: each the name of a stage, or the dotted path of a function.

NEWSREEL_NIGHTLY = {
    "archive.ingest.watch_folders.nightly_scan": _("Scanning the watch folders"),
    "stories.stages.nightly": _("Training topics"),
    "transcription.review.review_earlier_recordings": _("Judging earlier transcripts"),
    "send_digests": _("Sending digests"),
    "maintain_index": _("Tidying the index"),
    "purge_index": _("Removing deleted words from the index"),
    "transcription.clips.stages.remove_unsaved_clips": _("Removing clips that nobody saved"),
    "transcription.clips.stages.remove_ended_files": _("Removing the clips of ended excerpts"),
    "archive.retention.nightly_step": _("Letting media expire"),
    "archive.checksums.check_a_share": _("Checking checksums"),
    "newsreel.operations.recovery.nightly_step": _("Looking for unlisted media"),
    "newsreel.operations.backups.nightly.nightly_step": _("Backing up"),
    "transcription.learning.feeds.read_feeds": _("Reading news feeds"),
    "learn": _("Learning from the news"),
    "newsreel.operations.purging.nightly_step": _("Clearing deleted text from the database"),
    "stories.video.stages.read_old_recordings": _("Reading the picture of older recordings"),
}
