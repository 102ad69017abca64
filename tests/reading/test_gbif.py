import pytest

from cubeci_core import CubeError, read_cube
from cubeci_core.reading.gbif import fetch_download, may_follow
from tests.gbif_stand_in import DOI, KEYS, gbif_stand_in


@pytest.fixture
def asked(monkeypatch):
    with gbif_stand_in() as (other, asked_elsewhere), gbif_stand_in(other) as (address, asked):
        monkeypatch.setenv("CUBECI_GBIF_API", address)
        yield asked
        assert asked_elsewhere == []


@pytest.mark.parametrize(
    "form",
    [
        "{}",
        " {} ",
        "https://www.gbif.org/occurrence/download/{}",
        "gbif.org/fr/occurrence/download/{}?x=1",
        "https://api.gbif.org/v1/occurrence/download/request/{}.zip",
    ],
)
def test_a_key_or_its_page_gives_the_cube_and_its_doi(asked, tiny, form):
    download = fetch_download(form.format(KEYS["ready"]))
    assert (download.key, download.doi) == (KEYS["ready"], DOI)
    assert read_cube(download.content).data.equals(tiny.data)


@pytest.mark.parametrize(
    "form",
    [
        "",
        "{}0",
        "{}/../x",
        "https://example.invalid/occurrence/download/{}",
        "https://gbif.org.invalid/occurrence/download/{}",
    ],
)
def test_nothing_is_fetched_for_anything_else(asked, form):
    with pytest.raises(CubeError, match="not a GBIF download key"):
        fetch_download(form.format(KEYS["ready"]))
    assert asked == []


@pytest.mark.parametrize(
    ("case", "limits", "message"),
    [
        ("running", {}, "not ready yet"),
        ("erased", {}, "has erased"),
        ("gone", {}, "has erased"),
        ("not a cube", {}, "not a cube"),
        ("large", {}, "too large: the app's limit is 500 MB"),
        ("ready", {"max_bytes": 100}, "too large"),
        ("elsewhere", {}, "outside gbif.org"),
        ("slow", {"seconds": 0.3}, "too slow"),
        ("killed", {}, "failed or was cancelled"),
        ("unknown", {}, "no download with the key"),
    ],
)
def test_each_failure_has_its_own_message(asked, case, limits, message):
    with pytest.raises(CubeError, match=message):
        fetch_download(KEYS[case], **limits)


def test_a_server_that_is_gone_is_unreachable(monkeypatch):
    with gbif_stand_in() as (address, _):
        monkeypatch.setenv("CUBECI_GBIF_API", address)
    with pytest.raises(CubeError, match="cannot be reached"):
        fetch_download(KEYS["ready"])


@pytest.mark.parametrize(
    ("target", "allowed"),
    [
        ("https://occurrence-download.gbif.org/a.zip", True),
        ("http://occurrence-download.gbif.org/a.zip", False),
        ("https://notgbif.org/a.zip", False),
        ("https://gbif.org.invalid/a.zip", False),
        ("https://api.gbif.org@example.invalid/a.zip", False),
        ("https://example.invalid\\.gbif.org/a.zip", False),
    ],
)
def test_redirects_stay_within_gbif(target, allowed):
    assert may_follow("https://api.gbif.org/v1/x", target) == allowed
