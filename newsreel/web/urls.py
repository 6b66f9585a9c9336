"""Every route, by area."""

from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.generic import RedirectView
from django.views.i18n import set_language

from newsreel.web import errors, monitoring
from newsreel.web.admin import manifests, site
from newsreel.web.admin.dashboard import dashboard
from newsreel.web.admin.holdings import holdings_page
from newsreel.web.admin.site import view_on_site
from newsreel.web.api import api, reference
from newsreel.web.pages import browse, catalogue, on_air, screen
from newsreel.web.pages.accounts import addresses, api_tokens, passwords, single_sign_on, two_step
from newsreel.web.pages.accounts.sign_in import sign_in, with_throttle
from newsreel.web.pages.alerts import by_key, managing
from newsreel.web.pages.editing import changes, correction, history, naming, person
from newsreel.web.pages.quote import clips, collections, excerpt, published, publishing
from newsreel.web.pages.retention import retention_page
from newsreel.web.pages.search import results
from newsreel.web.pages.stories import downloads, events
from newsreel.web.pages.stories import editing as story_editing
from newsreel.web.pages.trends import page as trends
from newsreel.web.pages.watch import files, recording, storyboard, translation

handler400, handler500 = errors.bad_request, errors.server_error

urlpatterns = [
    path("", browse.front, name="front"),
    path("language/", set_language, name="language"),
    # Browsing
    path("calendar/", browse.calendar_page, name="calendar"),
    path("sources/", browse.sources_page, name="sources"),
    path("sources/<int:source_pk>/", browse.source_page, name="source"),
    path("topics/", browse.topics_page, name="topics"),
    path("topics/<str:code>/", browse.topic_page, name="topic"),
    path("events/", events.events_page, name="events"),
    path("events/<int:event_pk>/", events.event_page, name="event"),
    path("events/<int:event_pk>/edit/", events.editing_page, name="edit-event"),
    path("events/<int:event_pk>/merge/", events.merge, name="merge-events"),
    path("events/<int:event_pk>/split/", events.split, name="split-event"),
    path("people/", browse.people_page, name="people"),
    path("people/<int:person_pk>/", browse.person_page, name="person"),
    # Watching
    path("recordings/<int:pk>/", recording.recording_page, name="recording"),
    path("recordings/<int:pk>/part/", recording.transcript_part, name="transcript-part"),
    path("recordings/<int:pk>/timeline.json", recording.timeline, name="timeline"),
    path("recordings/<int:pk>/hits.json", recording.hits, name="timeline-hits"),
    path("recordings/<int:pk>/media.mp4", files.media, name="media"),
    path("recordings/<int:pk>/original/<str:file_name>", files.original, name="original"),
    path("recordings/<int:pk>/poster.jpg", files.poster, name="poster"),
    path("recordings/<int:pk>/previews/<int:number>.jpg", files.preview_sheet, name="preview-sheet"),
    path("recordings/<int:pk>/transcript.<slug:format>", files.download, name="download"),
    path("recordings/<int:pk>/captions/<int:track_pk>.vtt", files.caption_track, name="caption-track"),
    path("recordings/<int:pk>/translation/", translation.translation_page, name="translation"),
    path("recordings/<int:pk>/translation.vtt", translation.subtitles, name="translated-subtitles"),
    path("recordings/<int:pk>/dictionary/", translation.look_up, name="look-up"),
    # On air
    path("on-air/", on_air.on_air_page, name="on-air"),
    path("on-air/<int:capture_pk>/stop/", on_air.stop_capture, name="stop-capture"),
    path("recordings/<int:pk>/live.json", on_air.live_feed, name="live-feed"),
    path("recordings/<int:pk>/live/<int:piece_pk>.mp4", on_air.live_piece, name="live-piece"),
    # Text in the picture
    path("recordings/<int:pk>/screen/<int:text_pk>.jpg", screen.frame, name="screen-frame"),
    path("recordings/<int:pk>/screen/", screen.texts_page, name="screen-texts"),
    path("recordings/<int:pk>/screen/<int:text_pk>/", screen.correction_page, name="correct-screen-text"),
    path("recordings/<int:pk>/screen/<int:text_pk>/name/", screen.accept_name, name="accept-name"),
    path("recordings/<int:pk>/screen/slate/", screen.accept_slate, name="accept-slate"),
    path("recordings/<int:pk>/storyboard/", storyboard.storyboard_page, name="storyboard"),
    path("recordings/<int:pk>/storyboard/<int:number>.jpg", storyboard.sheet, name="storyboard-sheet"),
    # Quoting
    path("recordings/<int:pk>/excerpt/", excerpt.excerpt_page, name="excerpt"),
    path("recordings/<int:pk>/citation.txt", excerpt.citation_text, name="citation"),
    path("recordings/<int:pk>/excerpt.<slug:format>", excerpt.excerpt_subtitles, name="excerpt-subtitles"),
    path("recordings/<int:pk>/clips/<uuid:key>/", clips.clip_page, name="clip"),
    path("recordings/<int:pk>/clips/<uuid:key>/file", clips.clip_file, name="clip-file"),
    path("recordings/<int:pk>/clips/<uuid:key>/subtitles.vtt", clips.clip_subtitles, name="clip-subtitles"),
    path(
        "collections/<int:collection_pk>/edit-list.<slug:ending>",
        collections.collection_edit_list,
        name="edit-list",
    ),
    path("collections/", collections.collections_page, name="collections"),
    path("collections/<int:collection_pk>/", collections.collection_page, name="collection"),
    path("collections/<int:collection_pk>/change/", collections.change_collection, name="change-collection"),
    path("collections/<int:collection_pk>/citations.txt", collections.collection_citations, name="citations"),
    path("collections/entries/<int:entry_pk>/", collections.change_entry, name="change-entry"),
    # Publishing
    path("recordings/<int:pk>/publish/", publishing.publish_page, name="publish"),
    path("published/", publishing.publications_page, name="publications"),
    path("published/<int:publication_pk>/revoke/", publishing.revoke_publication, name="revoke-publication"),
    path("published/<uuid:key>/", published.publication_page, name="publication"),
    path("published/<uuid:key>/embed/", published.embedded_page, name="publication-embed"),
    path("published/<uuid:key>/clip.mp4", published.clip, name="publication-clip"),
    path("published/<uuid:key>/picture.jpg", published.picture, name="publication-picture"),
    path("published/<uuid:key>/subtitles.vtt", published.subtitles, name="publication-subtitles"),
    path("oembed", published.oembed, name="oembed"),
    # Search, trends and alerts
    path("search/", results.search_page, name="search"),
    path("search/every/", results.every_page, name="every"),
    path("search/every.csv", results.every_csv, name="every-csv"),
    path("recordings/<int:pk>/similar/", results.similar_page, name="similar"),
    path("trends/", trends.trends_page, name="trends"),
    path("trends.csv", trends.trends_csv, name="trends-csv"),
    path("alerts/", managing.alerts_page, name="alerts"),
    path("alerts/new/", managing.new_alert, name="alert-new"),
    path("alerts/<int:pk>/", managing.alert_page, name="alert"),
    path("alerts/<int:pk>/change/", managing.change_alert, name="alert-change"),
    path("alerts/<int:pk>/renew/", managing.renew_feed, name="alert-renew"),
    path("alerts/<int:pk>/delete/", managing.delete_alert, name="alert-delete"),
    path("alerts/feeds/<slug:key>.atom", by_key.alert_feed, name="alert-feed"),
    path("alerts/unsubscribe/<slug:key>/", by_key.unsubscribe, name="unsubscribe"),
    # Editing
    path("recordings/<int:pk>/edit/", correction.correction_page, name="correct"),
    path("recordings/<int:pk>/edit/next/", correction.next_place, name="next-place"),
    path("recordings/<int:pk>/edit/preview/", correction.replacement_preview, name="replacement-preview"),
    path("recordings/<int:pk>/edit/<slug:action>/", changes.change, name="change"),
    path("recordings/<int:pk>/speakers/", naming.naming_page, name="name-speaker"),
    path("recordings/<int:pk>/history/", history.history_page, name="history"),
    path("recordings/<int:pk>/history/<int:revision_pk>/undo/", history.undo_revision, name="undo"),
    path("to-check/", history.queue_page, name="review-queue"),
    path("people/choices/", naming.name_choices, name="name-choices"),
    path("people/<int:person_pk>/edit/", person.edit_person, name="edit-person"),
    # Stories
    path("recordings/<int:pk>/stories/", story_editing.stories_page, name="edit-stories"),
    path("recordings/<int:pk>/stories/<slug:action>/", story_editing.change_story, name="change-story"),
    path("stories/<int:story_pk>/picture.jpg", downloads.story_picture, name="story-picture"),
    path("stories.<slug:format_name>", downloads.story_list, name="story-list"),
    # Catalogue exchange
    path("admin/manifest/", site.admin_view(manifests.import_manifest), name="import-manifest"),
    path("recordings/<int:pk>/pbcore.xml", catalogue.pbcore, name="pbcore"),
    path("recordings/<int:pk>/iiif/manifest.json", catalogue.manifest, name="iiif-manifest"),
    path("recordings/<int:pk>/iiif/media.mp4", catalogue.manifest_media, name="iiif-media"),
    path("recordings/<int:pk>/iiif/captions.vtt", catalogue.manifest_captions, name="iiif-captions"),
    path("oai", catalogue.oai_pmh, name="oai-pmh"),
    # Accounts
    path("welcome/<slug:token>/", passwords.welcome, name="welcome"),
    path("password/", with_throttle(passwords.choose_password), name="password"),
    path("password/forgotten/", passwords.forgotten_password, name="forgotten-password"),
    path("password/<int:user_pk>/<slug:token>/", passwords.password_by_link, name="password-link"),
    path("account/", addresses.account_page, name="account"),
    path("account/addresses/<str:key>/", addresses.confirm_address, name="confirm-address"),
    path("sign-in/", sign_in, name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("admin/login/", RedirectView.as_view(pattern_name="sign-in", query_string=True)),
    path("admin/r/<path:content_type_id>/<path:object_id>/", site.admin_view(view_on_site)),
    path("admin/password_change/", RedirectView.as_view(pattern_name="password")),
    # django-allauth finds these by their names.
    path("sign-in/", sign_in, name="account_login"),
    path("sign-in/code/", two_step.ask_for_code, name="mfa_authenticate"),
    path("sign-in/<slug:provider_id>/start/", single_sign_on.start, name="openid_connect_login"),
    path("sign-in/<slug:provider_id>/callback/", single_sign_on.finish, name="openid_connect_callback"),
    path("account/", addresses.account_page, name="mfa_index"),
    path("account/password/", with_throttle(two_step.ask_for_password), name="account_reauthenticate"),
    path("account/two-step/on/", two_step.turn_on, name="mfa_activate_totp"),
    path("account/two-step/off/", two_step.turn_off, name="mfa_deactivate_totp"),
    path("account/two-step/codes/", two_step.recovery_codes, name="mfa_view_recovery_codes"),
    # The API
    path("api/", reference.api_docs, name="api-docs"),
    path("api/tokens/", api_tokens.tokens_page, name="api-tokens"),
    path("api/tokens/<int:pk>/revoke/", api_tokens.revoke_token, name="api-token-revoke"),
    path("api/v1/", api.urls),
    # Operations
    path("admin/dashboard/", site.admin_view(dashboard), name="dashboard"),
    path("admin/holdings/", site.admin_view(holdings_page), name="holdings"),
    path("healthz", monitoring.health, name="health"),
    path("metrics", monitoring.metrics, name="metrics"),
    path("sources/<int:pk>/retention/", retention_page, name="retention"),
    # Last, since the admin answers every other address below it.
    path("admin/", site.urls),
]
