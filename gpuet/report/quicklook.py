"""The quick-look picture of a map. Pillow draws it, since loading Matplotlib takes longer than mapping a clip."""

import logging
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpuet.chain.catalogue import Product
from gpuet.chain.stretches import Stretch
from gpuet.report.colours import RAMPS, palette, ramp_name

SIDE = 640  # pixels, of the map's longer side
MARGIN, BAR_WIDTH, LINE = 16, 18, 22
# The picture has a palette, which makes it quick to save: greys for the page and its text, then the ramp.
GREYS, SHADES = 16, 240
NO_DATA = 13  # one of the greys

Labels = list[tuple[float, str]]  # each with its share of the way up the legend

log = logging.getLogger(__name__)


def write_quicklook(
    path: Path,
    maps: Mapping[str, np.ndarray],
    products: Mapping[str, Product],
    title: str,
    stretch: Stretch | None = None,
    shown: str | None = None,
) -> None:
    """Draw the map `shown`; by default ET if it is among the maps, else the last that is not a set of flags."""
    names = [name for name, values in maps.items() if values.dtype.kind == "f" and np.isfinite(values).any()]
    if not (shown or names):
        return
    name, stretch = shown or ("et" if "et" in names else names[-1]), stretch or Stretch()
    values, product = maps[name].astype(np.float32, copy=False), products[name]
    sample = values[np.isfinite(values)]
    if not sample.size:
        return
    _warn_if_beside(stretch, sample, product)
    if stretch.name in ("linear", "sawtooth"):
        stretch = replace(stretch, values=stretch.limits(sample))
    width, height = (max(1, round(side * SIDE / max(values.shape))) for side in values.shape[::-1])
    picture = _coloured(stretch.shares(values, sample)).resize((width, height), Image.Resampling.NEAREST)
    steps, labels = (_class_legend if stretch.name == "classes" else _ramp_legend)(stretch, sample)
    bar = _coloured(stretch.shares(steps[::-1, None], sample))
    bar = bar.resize((BAR_WIDTH, max(height, 160, LINE * len(labels))), Image.Resampling.NEAREST)
    unit = f" ({product.unit})" if product.unit else ""
    page = _page(picture, bar, labels, f"{product.description}{unit}\n{title}")
    colours = palette(["000000", "ffffff"], GREYS), palette(RAMPS[ramp_name(name, product.unit)], SHADES)
    page.putpalette(np.vstack(colours).tobytes())
    # Naming the format loads every plugin, so that is kept for a link to a file of another name.
    page.save(path, None if path.suffix == ".png" else "png", compress_level=1)


def _warn_if_beside(stretch: Stretch, sample: np.ndarray, product: Product) -> None:
    if stretch.values and (stretch.values[0] > sample.max() or stretch.values[-1] < sample.min()):
        span = f"{sample.min():.4g} to {sample.max():.4g} {product.unit}".strip()
        log.warning("The quick-look is of one colour: its map spans %s, and the values given lie outside that.", span)


def _ramp_legend(stretch: Stretch, sample: np.ndarray) -> tuple[np.ndarray, Labels]:
    low, high = stretch.limits(sample)
    decimals = max(0, 1 - int(np.floor(np.log10((high - low) / 4))))
    labels = [(share, f"{low + share * (high - low):.{decimals}f}") for share in (0, 0.25, 0.5, 0.75, 1)]
    return np.linspace(low, high, SIDE), labels


def _class_legend(stretch: Stretch, sample: np.ndarray) -> tuple[np.ndarray, Labels]:
    edges = stretch.values
    names = [f"up to {edges[0]:g}", *(f"{low:g} to {high:g}" for low, high in pairwise(edges)), f"over {edges[-1]:g}"]
    areas = 100 * np.bincount(stretch.classes(sample), minlength=len(names)) / sample.size
    labels = [((index + 0.5) / len(names), f"{name}  ({areas[index]:.0f} %)") for index, name in enumerate(names)]
    return np.array([*edges, np.inf]), labels


def _coloured(shares: np.ndarray) -> Image.Image:
    return Image.fromarray(np.where(np.isnan(shares), NO_DATA, shares * (SHADES - 1) + GREYS + 0.5).astype(np.uint8))


def _page(picture: Image.Image, bar: Image.Image, labels: Labels, heading: str) -> Image.Image:
    font = ImageFont.load_default(15)
    # Pillow's own font has no accented letters.
    heading = "".join(sign for sign in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(sign))
    top, bar_left = 4 * MARGIN, picture.width + 2 * MARGIN
    label_left = bar_left + BAR_WIDTH + 5
    ends = [label_left + font.getlength(text) for _, text in labels]
    ends += [MARGIN + font.getlength(line[:200]) for line in heading.splitlines()]
    page = Image.new("L", (round(max(ends)) + MARGIN, top + bar.height + MARGIN), "white")
    draw = ImageDraw.Draw(page)
    draw.text((MARGIN, MARGIN // 2), heading, "black", font)
    for share, text in labels:
        draw.text((label_left, top + (1 - share) * bar.height), text, "black", font, "lm")
    page = page.point(lambda grey: grey * GREYS // 256)
    page.paste(picture, (MARGIN, top))
    page.paste(bar, (bar_left, top))
    return page
