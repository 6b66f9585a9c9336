from datetime import timedelta

import pytest
from django.utils import timezone
from iiif_prezi3 import Manifest
from lxml import etree
from sickle import Sickle, oaiexceptions

from archive.catalogue import delete_recording, save_details, set_state
from archive.media.store import keep
from archive.models import Recording, Source
from newsreel.exchange.catalogue import oai_pmh
from stories.models import Story, Topic

TITLE = "Čačak & <東京> \x0b]]>"
DETAILS = [["Shelf mark", "V-12"], ["Rights", "<b>© HRT</b>"], ["Description", "Floods."], ["Tape", "VHS"]]
PBCORE = {"p": "http://www.pbcore.org/PBCore/PBCoreNamespace.html"}


@pytest.fixture
def bulletin(add_recording, tmp_path):
    recording = add_recording(
        "Hochwasser am Rhein.",
        "Nun das Wetter.",
        language="de",
        title=TITLE,
        aired="1998-04-28T20:00:00+02:00",
        details=DETAILS,
        has_video=True,
        width=640,
        height=480,
        file_name="a.mpg",
    )
    (tmp_path / "proxy").write_bytes(b"pictures")
    recording.proxy = keep(tmp_path / "proxy", recording.pk, "proxy.mp4")
    recording.save()
    Story.objects.create(
        recording=recording, start=0, end=3, title="Hochwasser", language="de", summary="Am Rhein."
    )
    weather = Story.objects.create(recording=recording, start=3, end=6, title="Wetter", language="de")
    weather.topics.add(Topic.objects.get_or_create(code="medtop:17000000", defaults={"name": "weather"})[0])
    return recording


def test_pbcore_is_valid_for_a_full_and_a_bare_recording(admin_client, bulletin, add_recording, corpus):
    schema = etree.XMLSchema(file=str(corpus / "formats/pbcore/pbcore-2.1.xsd"))
    document = etree.fromstring(admin_client.get(f"/recordings/{bulletin.pk}/pbcore.xml").content)
    chosen = {"action": "export_pbcore", "_selected_action": [bulletin.pk, add_recording(duration=0).pk]}
    collection = etree.fromstring(b"".join(admin_client.post("/admin/archive/recording/", chosen)))
    schema.assertValid(document)
    schema.assertValid(collection)
    assert len(collection) == 2
    for path, expected in {
        "p:pbcoreTitle/text()": [TITLE.replace("\x0b", "")],
        "p:pbcoreIdentifier[@source='Shelf mark']/text()": ["V-12"],
        "p:pbcoreAnnotation[@annotationType='Tape']/text()": ["VHS"],
        "p:pbcoreInstantiation[1]/p:instantiationLanguage/text()": ["ger"],
        "p:pbcorePart/@startTime": ["00:00:00.000", "00:00:03.000"],
    }.items():
        assert document.xpath(path, namespaces=PBCORE) == expected


def test_a_iiif_manifest_leads_a_viewer_to_media_captions_and_stories(client, bulletin):
    response = client.get(f"/recordings/{bulletin.pk}/iiif/manifest.json")
    manifest = Manifest(**response.json())
    (canvas,) = manifest.items
    assert (canvas.duration, canvas.width, manifest.label["none"]) == (6, 640, [TITLE])
    stories = response.json()["structures"][0]["items"]
    assert [(each["label"]["de"], each["items"][0]["id"].partition("#")[2]) for each in stories] == [
        (["Hochwasser"], "t=0.00,3.00"),
        (["Wetter"], "t=3.00,6.00"),
    ]
    assert "<b>" not in response.text
    media, captions = (
        client.get(str(page[0].items[0].body.id)) for page in (canvas.items, canvas.annotations)
    )
    assert (b"".join(media), captions.text[:6]) == (b"pictures", "WEBVTT")
    assert {each["Access-Control-Allow-Origin"] for each in (response, media, captions)} == {"*"}


def test_withheld_media_and_hidden_recordings_stay_so_in_every_format(client, bulletin):
    here = f"/recordings/{bulletin.pk}/"
    assert "media.mp4" in client.get(here + "pbcore.xml").text
    Source.objects.update(withholds_media=True)
    Manifest(**client.get(here + "iiif/manifest.json").json())
    for text in (client.get(here + name).text for name in ("pbcore.xml", "iiif/manifest.json")):
        assert ("Hochwasser" in text, "media.mp4" in text) == (True, False)
    assert client.get(here + "iiif/media.mp4").status_code != 200
    set_state(Recording.objects.all(), "draft")
    for name in ("pbcore.xml", "iiif/manifest.json", "iiif/captions.vtt"):
        assert client.get(here + name).status_code == 302


@pytest.fixture
def harvester(live_server, home, monkeypatch):
    monkeypatch.setattr(oai_pmh, "PAGE", 2)
    monkeypatch.setenv("no_proxy", "*")
    return lambda **options: Sickle(live_server.url + "/oai", **options)


def number(header):
    return int(header.identifier.rpartition(":")[2])


def test_a_harvester_gets_what_is_public_page_by_page(harvester, bulletin, add_recording):
    others = [add_recording(source="Radio") for _ in range(3)]
    hidden = [
        add_recording(state="draft"),
        add_recording(state="embargoed"),
        add_recording(source="Shut", audience="signed_in"),
    ]
    sickle = harvester()
    assert sickle.Identify().deletedRecord == "transient"
    assert [each.metadataPrefix for each in sickle.ListMetadataFormats()] == ["oai_dc", "pbcore"]
    sets = {each.setName: each.setSpec for each in sickle.ListSets()}
    assert list(sets) == ["Channel One", "Radio"]
    records = list(harvester(http_method="POST").ListRecords(metadataPrefix="oai_dc"))
    assert [number(record.header) for record in records] == [each.pk for each in (bulletin, *others)]
    facts = records[0].metadata
    assert (facts["date"], facts["language"], facts["rights"]) == ([bulletin.aired], ["de"], ["<b>© HRT</b>"])
    assert len(list(sickle.ListIdentifiers(metadataPrefix="pbcore", set=sets["Radio"]))) == 3
    identifier = records[0].header.identifier
    assert sickle.GetRecord(identifier=identifier, metadataPrefix="pbcore").metadata["pbcoreAnnotation"] == [
        "VHS"
    ]
    for each in hidden:
        with pytest.raises(oaiexceptions.IdDoesNotExist):
            sickle.GetRecord(identifier=f"{identifier.rpartition(':')[0]}:{each.pk}", metadataPrefix="oai_dc")


def test_the_next_harvest_learns_of_edits_releases_withdrawals_and_deletions(harvester, add_recording):
    now, old = timezone.now(), {"changed_at": timezone.now() - timedelta(days=9)}
    _untouched, edited, withdrawn, deleted = (add_recording(**old) for _ in range(4))
    released = add_recording(state="embargoed", embargo_ends=now - timedelta(seconds=1), **old)
    expected = [(edited.pk, False), (withdrawn.pk, True), (deleted.pk, True), (released.pk, False)]
    save_details(edited, ["title"])
    set_state(Recording.objects.filter(pk=withdrawn.pk), "withdrawn")
    delete_recording(deleted)
    since = {"from": f"{now - timedelta(days=1):%Y-%m-%d}", "until": f"{timezone.now():%Y-%m-%d}"}
    records = harvester().ListRecords(metadataPrefix="oai_dc", **since)
    assert [(number(record.header), record.deleted) for record in records] == expected


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("", "badVerb"),
        ("verb=Identify&verb=Identify", "badVerb"),
        ("verb=Identify&set=1", "badArgument"),
        ("verb=ListRecords", "badArgument"),
        ("verb=ListRecords&metadataPrefix=oai_dc&resumptionToken=x", "badArgument"),
        ("verb=ListRecords&metadataPrefix=oai_dc&from=1998-02-30", "badArgument"),
        ("verb=ListRecords&metadataPrefix=oai_dc&from=1998-01-01&until=1999-01-01T00:00:00Z", "badArgument"),
        ("verb=ListRecords&resumptionToken=%00x", "badResumptionToken"),
        ("verb=ListRecords&metadataPrefix=marc", "cannotDisseminateFormat"),
        ("verb=ListRecords&metadataPrefix=oai_dc&from=0001-01-01&until=9999-12-31", "noRecordsMatch"),
        ("verb=ListMetadataFormats&identifier=<", "idDoesNotExist"),
        ("verb=ListSets", "noSetHierarchy"),
    ],
)
def test_a_wrong_request_gets_the_protocols_error(client, db, query, code):
    response = client.get("/oai?" + query)
    assert (response.status_code, etree.fromstring(response.content)[-1].get("code")) == (200, code)
