import hashlib
import json

import pytest
from django.test import Client
from playwright.sync_api import expect

from archive.catalogue import delete_recording
from archive.media.store import incoming_folder, names_in
from archive.models import Recording, Source
from tests.support.browser import assert_accessible
from tests.support.media import beep, make
from tests.support.tiny_files import tiny_wav
from transcription.store import load_segments

ADD, UPLOAD = "/admin/archive/recording/add/", "/admin/archive/recording/upload/"
CUE = b"1\n00:00:00,000 --> 00:00:01,000\nGood evening\n"


def test_a_folder_arrives_whole_through_a_lost_connection_and_a_reload(open_page, admin_user, tmp_path):
    (shelf := tmp_path / "shelf").mkdir()
    long = make(tmp_path / "a.wav", beep()).read_bytes() + bytes(17 * 2**20)  # three pieces
    short = tiny_wav(tmp_path / "b.wav", 1).read_bytes()
    files = {
        "a 1998-04-28.wav": long,
        "b.wav": short,
        "b.srt": CUE,
        "c.wav": short,
        "d.mp4": b"No",
        "Thumbs.db": b"x",
    }
    for name, content in files.items():
        (shelf / name).write_bytes(content)
    source, page, offsets = Source.objects.create(name="Tapes"), open_page(admin_user), []
    Source.objects.create(name="Other")
    states, is_online = page.locator("#uploads li .state"), False

    def network(route):
        offsets.append(offset := int(route.request.headers["upload-offset"]) // 2**23)
        route.continue_() if offset == 0 or (is_online and offsets.count(2) != 1) else route.abort()

    def start():
        page.set_input_files("#folder", shelf)
        expect(states).to_have_text(["Waiting"] * 4)
        page.locator("[name=_save]").click()

    page.route("**/piece/", network)
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(ADD)
    page.select_option("[name=source]", label="Tapes")
    start()
    expect(states.first).to_contain_text("connection is lost")
    page.get_by_role("button", name="Pause").click()
    expect(states.first).to_contain_text("Paused")
    offsets, is_online = [], True
    page.reload()
    start()
    expect(states).to_contain_text(["Added", "Added as “b”", "already, as “b” in Tapes", "not audio"])
    assert offsets[:3] == [1, 2, 2], "it goes on where it was, and sends a lost piece again"
    expect(page.locator("#uploads details")).to_contain_text("Thumbs.db")
    first, second = source.recordings.order_by("pk")
    assert (first.sha256, first.aired) == (hashlib.sha256(long).hexdigest(), "1998-04-28")
    assert names_in(second.pk, "sidecars/b.srt") and not list(incoming_folder().rglob("*.wav"))
    assert_accessible(page)
    page.errors.clear()


def test_one_dropped_file_keeps_its_place_after_an_error(open_page, admin_user, tmp_path):
    page = open_page(admin_user)
    page.goto(ADD)
    page.evaluate(
        """(bytes) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], "news.wav"));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        list(tiny_wav(tmp_path / "a.wav", 1).read_bytes()),
    )
    expect(page.locator("#uploads li")).to_contain_text("news.wav")
    for content, shown in ((b"No times", ".field-transcript .errorlist"), (CUE, ".messagelist .success")):
        page.set_input_files("[name=transcript]", {"name": "news.srt", "mimeType": "", "buffer": content})
        page.locator("[name=_save]").click()
        expect(page.locator(shown)).to_be_visible()
    assert load_segments(Recording.objects.get().pk)[0].text == "Good evening"


def planned(client, files):
    listed = [[name, len(content), 0] for name, content in files.items()]
    return client.post(UPLOAD + "plan/", {"files": json.dumps(listed)})


def sent(client, files, **fields):
    """The answer for the first recording. Each piece goes twice, as after a lost answer."""
    upload = planned(client, files).json()["uploads"][0]
    for number, file in [*enumerate(upload["files"])] * 2:
        headers = {"Upload": upload["token"], "Upload-File": str(number), "Upload-Offset": "0"}
        client.put(UPLOAD + "piece/", files[file["path"]], headers=headers)
    return client.post(UPLOAD + "take/", fields, headers={"Upload": upload["token"]}).json()


def test_a_closed_recording_is_not_named_and_a_deleted_one_stays_out(admin_client, make_user, home, tmp_path):
    closed, tape = (
        Source.objects.create(name="Closed", audience="groups"),
        tiny_wav(tmp_path / "a", 1).read_bytes(),
    )
    assert "Added" in sent(admin_client, {"secret.wav": tape}, source=closed.pk)["html"]
    assert "secret" in sent(admin_client, {"secret.wav": tape}, source=closed.pk)["html"]
    (editor := Client()).force_login(make_user("add", "change"))
    assert "valid choice" in sent(editor, {"copy.wav": tape}, source=closed.pk)["message"]
    assert sent(editor, {"copy.wav": tape}) == {"html": "This file is in the archive already."}
    delete_recording(Recording.objects.get())
    assert "was deleted" in sent(admin_client, {"shelf/secret.wav": tape})["message"]
    assert "Added" in sent(admin_client, {"secret.wav": tape})["html"]


def test_a_dvd_is_one_upload_and_the_size_limit_shows_at_once(admin_client, home, settings):
    settings.NEWSREEL_MAX_UPLOAD_BYTES = 3
    names = ("VTS_01_0.VOB", "VTS_01_1.VOB", "VTS_01_2.VOB")
    (upload,) = planned(admin_client, {f"Gala/VIDEO_TS/{name}": b"xx" for name in names}).json()["uploads"]
    assert (upload["name"], len(upload["files"]), "limit" in upload["problem"]) == ("Gala", 2, True)


@pytest.mark.parametrize("name", ["../a.wav", "/a.wav", "shelf/../../a.wav", "a\0.wav", "b.wav/a.wav"])
def test_a_name_that_leaves_its_folder_is_refused(admin_client, home, name):
    assert "cannot be used" in planned(admin_client, {"b.wav": b"x", name: b"x"}).json()["message"]


def test_a_dvds_parts_are_joined_and_a_download_keeps_its_title(admin_client, home, tmp_path):
    film = make(tmp_path / "a.mpg", beep()).read_bytes()
    sent(admin_client, {"Gala 1998/VIDEO_TS/VTS_01_1.VOB": film, "Gala 1998/VIDEO_TS/VTS_01_2.VOB": film})
    sent(admin_client, {"x7.mpg": film + bytes(8), "x7.info.json": b'{"title": "Late news"}'})
    taken = Recording.objects.order_by("pk").values_list("title", "size")
    assert list(taken) == [("Gala 1998", 2 * len(film)), ("Late news", len(film) + 8)]
