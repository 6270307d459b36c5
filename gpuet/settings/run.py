"""Options of a run: what to map, what to mask, and what to compute it with."""

from dataclasses import dataclass
from pathlib import Path

from gpuet_stats.options import option

AREA = ("aoi", "aoi_crs")
REPORT = ("report",)
THREADS = ("threads",)  # for a command that runs no kernel
PROCESSORS = ("backend", "device", "threads")  # for a command that sizes its own tiles


@dataclass(frozen=True, kw_only=True)
class OutputSettings:
    """Area and products"""

    products: tuple[str, ...] | None = option(
        None,
        "Maps to write; `gpuet methods` lists them. By default ndvi, albedo, lst, rn, et and quality.",
        metavar="A,B",
    )
    aoi: str | None = option(
        None, "Area to map: WEST,SOUTH,EAST,NORTH, or a vector file in any CRS.", metavar="BOX|FILE"
    )
    aoi_crs: str | None = option(
        None, "CRS of the box. By default degrees if its numbers fit, else the map's.", metavar="CRS"
    )
    mask: Path | None = option(None, "Pixels to leave out: polygons, or a raster that is not 0 there.")
    cloud_buffer: float = option(90.0, "Also leave out this many metres round clouds and shadows.", within=(0, 5000))
    report: bool = option(True, "Write report.html.")
    cog: bool = option(False, "Write Cloud-Optimized GeoTIFFs, with overviews (slower).")
    requester_pays: bool = option(False, "Accept AWS's charge for reading a requester-pays bucket.")


@dataclass(frozen=True, kw_only=True)
class ComputeSettings:
    """Computing"""

    backend: str = option("auto", "auto, cuda, cpu or numpy.", metavar="NAME")
    device: int = option(0, "Which GPU to use.", within=(0, 1023))
    threads: int | None = option(None, "By default one for each core, up to 16.", within=(1, 1024))
    memory: int = option(700, "Budget for pixels, MiB. More is faster on a large scene.", within=(16, 2**24))
