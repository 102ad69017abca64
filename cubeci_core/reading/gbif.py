"""The fetching of a finished download from GBIF, by its key and nothing else that a user typed."""

import io
import json
import os
import re
import time
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
import urllib3
from requests.adapters import HTTPAdapter

from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import BIG_FILE_ADVICE, MAX_UPLOAD_BYTES

_KEY = re.compile(
    r"(?:(?:https?://)?(?:(?:www|api|occurrence-download)\.)?gbif\.org/(?:v1/|[a-z]{2}(?:-[a-z]{2})?/)?"
    r"occurrence/download/(?:request/)?)?(\d{7}-\d{15})(?:\.zip|/)?(?:[?#]\S*)?",
    re.ASCII,
)
_MAX_REDIRECTS = 5
_MAX_RECORD_BYTES = 2**22
_SILENCE_SECONDS = 15
_UNREACHABLE = (
    "GBIF cannot be reached, or is too slow. Try again later, or download the file and upload it."
)
_ERASED = (
    "GBIF has erased this download's file, as it does after some months. Run the download again"
    " on gbif.org."
)


@dataclass(frozen=True)
class Download:
    """A GBIF download: its key, its DOI and the bytes of its zip."""

    key: str
    doi: str | None
    content: bytes


def download_key(text: str) -> str:
    """Pick a GBIF download's key out of a bare key or its address, or raise for other text."""
    match = _KEY.fullmatch(text.strip())
    if not match:
        raise CubeError(
            "That is not a GBIF download key. A key looks like 0012150-260108223611665, and ends"
            " the address of the download's page on gbif.org."
        )
    return match[1]


def fetch_download(
    text: str, *, max_bytes: int = MAX_UPLOAD_BYTES, seconds: float = 120
) -> Download:
    """Fetch the cube that a key or address names from GBIF, with its DOI.

    Raise a CubeError if it is unknown, unfinished, no cube or over `max_bytes`, or if GBIF does not
    deliver it within `seconds`.
    """
    key = download_key(text)
    deadline = time.monotonic() + seconds
    api = os.environ.get("CUBECI_GBIF_API", "https://api.gbif.org/v1")
    unknown = f"GBIF has no download with the key {key}. Check it for a typing error."
    try:
        record = json.loads(
            _get(f"{api}/occurrence/download/{key}", _MAX_RECORD_BYTES, deadline, unknown)
        )
        _check_record(record, max_bytes)
    except CubeError:
        raise
    except (ValueError, TypeError, KeyError) as error:
        raise CubeError("GBIF's answer could not be understood. Try again later.") from error
    content = _get(f"{api}/occurrence/download/request/{key}.zip", max_bytes, deadline, _ERASED)
    doi = re.search(r"10\.\d+/[\w./-]+", str(record.get("doi")))
    return Download(key, doi[0] if doi else None, content)


def _check_record(record: Any, max_bytes: int) -> None:
    """Raise unless GBIF's record is of a finished download that the app can take."""
    status = record["status"]
    if status in ("PREPARING", "RUNNING", "SUSPENDED"):
        raise CubeError(
            "This download is not ready yet. GBIF sends an email when it is; try again then."
        )
    if status == "FILE_ERASED":
        raise CubeError(_ERASED)
    if status != "SUCCEEDED":
        raise CubeError(
            "This download failed or was cancelled, so it has no file. Run it again on gbif.org."
        )
    if record["request"]["format"] != "SQL_TSV_ZIP":
        raise CubeError(
            "This download is not a cube. On gbif.org, choose the download format 'Occurrence"
            " cube'. Other downloads can be uploaded as a file."
        )
    if (record.get("size") or 0) > max_bytes:
        raise _too_large(max_bytes)


def _too_large(max_bytes: int) -> CubeError:
    """Make the error for a download that is over the limit."""
    return CubeError(
        f"This download is too large: the app's limit is {max_bytes / 2**20:,.0f} MB."
        f" {BIG_FILE_ADVICE}"
    )


def may_follow(origin: str, target: str) -> bool:
    """Say whether a redirect stays on the same server, or on gbif.org over HTTPS."""
    start = urlsplit(origin)
    end = urlsplit(target)
    if (start.scheme, start.netloc) == (end.scheme, end.netloc):
        return True
    return end.scheme == "https" and bool(
        re.fullmatch(r"([a-z0-9-]+\.)*gbif\.org(:443)?", end.netloc)
    )


def _get(url: str, max_bytes: int, deadline: float, if_absent: str) -> bytes:
    """Fetch an address's body within limits of size and time, with redirects only within GBIF.

    Every failure is a CubeError, whose text for a 404 or 410 is `if_absent`.
    """
    try:
        for _ in range(_MAX_REDIRECTS + 1):
            wait = min(_SILENCE_SECONDS, max(deadline - time.monotonic(), 0.01))
            # The adapter alone, as a Session would read a redirect's body without any limit.
            request = requests.Request("GET", url, headers={"User-Agent": "CubeCI"}).prepare()
            proxies = requests.utils.get_environ_proxies(url)
            with HTTPAdapter().send(
                request, stream=True, timeout=wait, proxies=proxies
            ) as response:
                if response.is_redirect:
                    target = urljoin(url, response.headers["location"])
                    if not may_follow(url, target):
                        raise CubeError(
                            "GBIF's answer points outside gbif.org, so it was not followed."
                            " Download the file and upload it."
                        )
                    url = target
                    continue
                if response.status_code in (404, 410):
                    raise CubeError(if_absent)
                response.raise_for_status()
                return _body(response, max_bytes, deadline)
    except (OSError, urllib3.exceptions.HTTPError) as error:
        raise CubeError(_UNREACHABLE) from error
    raise CubeError(_UNREACHABLE)


def _body(response: requests.Response, max_bytes: int, deadline: float) -> bytes:
    """Read a response's body, and raise as soon as it is too large or too slow."""
    body = io.BytesIO()
    while chunk := response.raw.read1(2**16, decode_content=True):
        body.write(chunk)
        if body.tell() > max_bytes:
            raise _too_large(max_bytes)
        if time.monotonic() > deadline:
            raise CubeError(_UNREACHABLE)
    return body.getvalue()
