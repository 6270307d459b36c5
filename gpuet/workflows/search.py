"""Finding scenes and DEM tiles in a STAC API."""

import calendar
import json
import logging
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from gpuet.errors import InputError, NotEnoughDataError
from gpuet.raster.aoi import read_area
from gpuet.raster.dem import MARGIN_M
from gpuet.raster.grid import LONLAT
from gpuet.raster.remote import Remote, local_environment
from gpuet.raster.remote.network import RequestError, optional, retrying, setting
from gpuet.sensors.stac.items import is_item
from gpuet_stats.earth import METRES_PER_DEGREE
from gpuet_stats.files import output_file

CATALOGUES = {
    "planetary-computer": "https://planetarycomputer.microsoft.com/api/stac/v1",
    "earth-search": "https://earth-search.aws.element84.com/v1",
}
COLLECTIONS = {"landsat": "landsat-c2-l2", "sentinel2": "sentinel-2-l2a", "dem": "cop-dem-glo-30"}
# Earth Search has removed the offset from some items of sentinel-2-l2a, and does not always say so.
OWN_COLLECTIONS = {("earth-search", "sentinel2"): "sentinel-2-c1-l2a"}
MAX_ITEMS = 10_000
PAGE_SIZE = 100

log = logging.getLogger(__name__)


@local_environment()
def search(
    output: str | Path | None = None,
    *,
    aoi: str | Path | Sequence[float],
    dates: str | None = None,
    max_cloud: float | None = None,
    collection: str = "landsat",
    catalogue: str = "planetary-computer",
    aoi_crs: str | None = None,
    overwrite: bool = False,
) -> list[dict[str, Any]]:
    """The STAC items over an area, oldest first. They are written to `output`, which `run` and `batch` take.

    `dates` is a year, month or day, or a range such as "2024-04/2024-09-15"; `max_cloud` is per cent of a whole scene.
    `collection` is landsat, sentinel2, dem or an id; `catalogue` is planetary-computer, earth-search or a URL.
    """
    url = CATALOGUES.get(catalogue, catalogue)
    if not url.startswith(("http://", "https://")):
        raise InputError(f"--catalogue {catalogue}: give {', '.join(CATALOGUES)} or the URL of a STAC API.")
    if max_cloud is not None and not 0 <= max_cloud <= 100:
        raise InputError(f"--max-cloud {max_cloud:g} is outside 0 to 100 per cent.")
    if output and Path(output).suffix.lower() not in (".json", ".geojson"):
        raise InputError(f"{output}: the items go into one file; end its name in .json.")
    name = OWN_COLLECTIONS.get((catalogue, collection)) or COLLECTIONS.get(collection, collection)
    is_dem = "dem" in name.lower()
    if not dates and not is_dem:
        raise InputError("Give --dates, such as 2024 or 2024-04-01/2024-09-30.")
    query: dict[str, Any] = {"collections": [name], "bbox": _box(aoi, aoi_crs, MARGIN_M if is_dem else 0)}
    if dates and not is_dem:
        query["datetime"] = _interval(dates)
    with output_file(output, overwrite) if output else nullcontext() as partial:
        items = _usable(_pages(url, query, None if is_dem else max_cloud), max_cloud, url)
        if not items:
            raise NotEnoughDataError(f"{name} has no item for this search; widen --dates, --max-cloud or --aoi.")
        if partial:
            partial.write_text(json.dumps({"type": "FeatureCollection", "features": items}) + "\n", encoding="utf-8")
    return items


def _box(aoi: str | Path | Sequence[float], aoi_crs: str | None, margin_m: float) -> list[float]:
    text = str(aoi) if isinstance(aoi, str | Path) else ",".join(map(str, aoi))
    west, south, east, north = map(float, read_area(text, aoi_crs, LONLAT).bounds)
    if not (-180 <= west <= 360 and -180 <= east <= 360 and -90 <= south <= north <= 90):
        raise InputError(f"--aoi {text} is not in degrees; name its CRS with --aoi-crs.")
    west, east = (degrees - 360 if degrees > 180 else degrees for degrees in (west, east))
    up = margin_m / METRES_PER_DEGREE
    across = up / max(math.cos(math.radians(max(north, -south))), 0.05)
    return [max(west - across, -180), max(south - up, -90), min(east + across, 180), min(north + up, 90)]


def _interval(dates: str) -> str:
    ends = re.split(r"\s*(?:/|,|\.\.|\s)\s*", str(dates).strip())
    try:
        first, last = _days(ends[0])[0], _days(ends[-1])[1]
        if len(ends) > 2 or first > last:
            raise ValueError
    except ValueError:
        raise InputError(f"--dates {dates} is not like 2024, 2024-07 or 2024-04-01/2024-09-30, in order.") from None
    return f"{first}T00:00:00Z/{last}T23:59:59Z"


def _days(text: str) -> tuple[date, date]:
    """The first and last day of a year, a month or a day."""
    if not (match := re.fullmatch(r"(\d{4})(?:-(\d\d?))?", text)):
        return date.fromisoformat(text), date.fromisoformat(text)
    year, first, last = int(match[1]), int(match[2] or 1), int(match[2] or 12)
    return date(year, first, 1), date(year, last, calendar.monthrange(year, last)[1])


def _pages(url: str, query: dict[str, Any], max_cloud: float | None) -> Iterator[dict[str, Any]]:
    pystac_client = optional("pystac_client", "cloud", "gpuet search")
    from pystac.errors import STACError, STACTypeError
    from pystac_client.errors import ClientTypeError
    from pystac_client.exceptions import APIError
    from pystac_client.stac_api_io import StacApiIO

    class RetryingIO(StacApiIO):
        def request(self, href: str, *arguments: Any, **options: Any) -> str:
            def once() -> str:
                try:
                    return StacApiIO.request(self, href, *arguments, **options)
                except APIError as error:
                    raise RequestError(error, getattr(error, "status_code", None)) from None

            return retrying(once, href)

    try:
        with warnings.catch_warnings(action="ignore"):  # of extensions that the API lacks
            client = pystac_client.Client.open(url, stac_io=RetryingIO(max_retries=0), timeout=setting("GPUET_TIMEOUT"))
            if max_cloud is not None and client.conforms_to("QUERY"):
                query = query | {"query": {"eo:cloud_cover": {"lte": max_cloud}}}
            found = client.search(limit=PAGE_SIZE, **query)
        for page in found.pages_as_dicts():
            yield from page["features"]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, Warning, STACError, STACTypeError, ClientTypeError):
        raise InputError(f"{Remote(url)} does not answer as a STAC API with item search; check --catalogue.") from None


def _usable(found: Iterator[dict[str, Any]], max_cloud: float | None, url: str) -> list[dict[str, Any]]:
    """Each item once, with absolute addresses. Not every API filters by cloud."""
    items = {}
    for count, item in enumerate(found, start=1):
        if count > MAX_ITEMS:
            raise InputError(f"The search finds over {MAX_ITEMS:,} items; narrow --aoi or --dates.")
        if not is_item(item):
            log.warning("The catalogue gave an entry that is not a STAC item; it is left out.")
        elif max_cloud is None or (item["properties"].get("eo:cloud_cover") or 0) <= max_cloud:
            home = next((link["href"] for link in item.get("links") or [] if link.get("rel") == "self"), f"{url}/")
            for asset in item["assets"].values():
                asset["href"] = urljoin(home, asset["href"])
            items[item["id"]] = item
    return sorted(items.values(), key=lambda item: (item["properties"].get("datetime") or "", item["id"]))
