"""A file on a server: a small one is fetched whole, and a raster is read by window."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import rasterio
from rasterio.errors import RasterioError
from rasterio.session import AWSSession, DummySession

from gpuet.errors import InputError
from gpuet.raster.remote import s3, web
from gpuet.raster.remote.lost_reads import refusing_lost_reads
from gpuet.raster.remote.network import RequestError, retrying, setting
from gpuet.redaction import redact

T = TypeVar("T")


def is_url(text: object) -> bool:
    return isinstance(text, str) and text.lower().startswith(("http://", "https://", "s3://"))


@contextmanager
def local_environment(**options: Any) -> Iterator[None]:
    """GDAL's `options`, with no cloud session. It decorates each command that opens rasters.

    Outside an environment, and with AWS keys set, rasterio builds a boto3 session for every small call. That is slow,
    and fails if the settings of AWS are wrong, although the files are local.
    """
    with rasterio.Env(session=DummySession(), **options):
        yield


@dataclass(frozen=True)
class Remote:
    """A file on a server. It prints without its signature."""

    url: str = field(repr=False)
    requester_pays: bool = False

    def __str__(self) -> str:
        return redact(self.url.partition("?")[0])

    @property
    def on_s3(self) -> bool:
        return self.url.lower().startswith("s3://")

    def fetch(self, limit: int) -> bytes:
        """The whole file, or `limit` + 1 bytes of a larger one."""
        if self.on_s3:
            return retrying(lambda: s3.download(self.url, limit, self.requester_pays), self)
        return retrying(lambda: web.download(web.signed(self.url), limit), self)

    def open(self) -> Any:
        """The raster, inside `attempt`. The driver is fixed, since a VRT could name any other file."""
        path = f"/vsis3/{self.url[5:]}" if self.on_s3 else f"/vsicurl/{web.signed(self.url)}"
        return rasterio.open(path, driver="JP2OpenJPEG" if str(self).lower().endswith(".jp2") else "GTiff")

    def attempt(self, work: Callable[[], T]) -> T:
        """Do `work`, which opens or reads this raster, with retries."""

        def once() -> T:
            try:
                with self._environment(), refusing_lost_reads():
                    return work()
            except RasterioError as error:
                cause = error.__cause__ or error
            except InputError as error:  # it may quote the dataset's name, which is the signed URL
                raise InputError(redact(str(error))) from None
            status = _status(str(cause))
            if status is None or status >= 500 or status in (408, 429):
                # GDAL caches failures and replies that were cut short, until a file opened like this is closed.
                with suppress(RasterioError), self._environment(CPL_VSIL_CURL_NON_CACHED="/vsi"):
                    self.open().close()
            raise RequestError(cause, status)

        return retrying(once, self)

    def _environment(self, **extra: str) -> Any:
        timeout = math.ceil(setting("GPUET_TIMEOUT"))
        options: dict[str, Any] = {
            "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
            "GDAL_HTTP_CONNECTTIMEOUT": timeout,
            "GDAL_HTTP_LOW_SPEED_TIME": timeout,
            "GDAL_HTTP_LOW_SPEED_LIMIT": 1000,  # bytes per second
            "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES": "YES",
        }
        if not self.on_s3:
            return rasterio.Env(session=DummySession(), **options, **extra)
        session = s3.session()
        access = AWSSession(session) if s3.has_credentials() else AWSSession(aws_unsigned=True)
        return rasterio.Env(session=access, **options, **extra, **s3.gdal_options(self.requester_pays))


def _status(message: str) -> int | None:
    """The HTTP status behind one of GDAL's messages."""
    if match := re.search(r"HTTP (?:response|error) code.*: ([45]\d\d)\b", message):
        return int(match[1])
    if re.search(r"Access ?Denied|InvalidAccessKeyId|SignatureDoesNotMatch", message):
        return 403
    return 404 if re.search(r"specified (key|bucket) does not exist", message) else None
