"""The table of the fields as CSV, a workbook or a GeoPackage."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely

from gpuet.errors import OutputError
from gpuet.raster.grid import LONLAT
from gpuet.workflows.fields.polygons import Fields
from gpuet_stats.tables import write_table

FORMULA = r"\s*(?:[=@]|[-+](?![\d.,\s]*$))"  # how text starts that a spreadsheet would run; -12 is a number
DECIMALS = 6


def with_attributes(table: pd.DataFrame, fields: Fields) -> pd.DataFrame:
    """The user's attributes, then the figures. An attribute whose name is taken gets the suffix `_input`."""
    taken, names = {name.lower() for name in table}, []
    for name in fields.attributes:
        while name.lower() in taken:
            name += "_input"
        taken.add(name.lower())
        names.append(name)
    attributes = fields.attributes.set_axis(names, axis=1).iloc[table["field_number"] - 1]
    return pd.concat([attributes.reset_index(drop=True), table.reset_index(drop=True)], axis=1)


def write_rows(table: pd.DataFrame, path: Path, fields: Fields | None = None) -> None:
    """With `fields`, a GeoPackage has each row's polygon as it was read."""
    own = [name for name in table.select_dtypes("float") if fields is None or name not in fields.attributes]
    table = table.round(dict.fromkeys(own, DECIMALS))
    if path.suffix == ".gpkg":
        _write_geopackage(table, path, fields)
    else:
        write_table(table if path.suffix == ".xlsx" else _without_formulas(table), path)


def _without_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """CSV has no types, so an apostrophe marks such a cell as text."""

    def as_text(cells: pd.Series) -> pd.Series:
        text = cells.astype("string")
        return text.mask(text.str.match(FORMULA, na=False), "'" + text)

    texts = {name: as_text(table[name]) for name in table.select_dtypes(["object", "string"])}
    return table.assign(**texts).set_axis(as_text(table.columns.to_series()), axis=1)


def _write_geopackage(table: pd.DataFrame, path: Path, fields: Fields | None) -> None:
    spatial = {}
    if fields:
        kinds = {shape.geom_type for shape in fields.shapes}
        kind = "MultiPolygon" if kinds <= {"Polygon", "MultiPolygon"} else "Unknown"
        spatial = {"geometry_type": "Polygon" if kinds == {"Polygon"} else kind, "crs": fields.crs or LONLAT}
    try:
        pyogrio.raw.write(
            path,
            shapely.to_wkb(fields.shapes)[table["field_number"] - 1] if fields else None,
            [_stored(table[name]) for name in table],
            list(table),
            [table[name].isna().to_numpy() for name in table],
            driver="GPKG",
            promote_to_multi=spatial.get("geometry_type") == "MultiPolygon",
            layer_options={"FID": "gpuet_row", "GEOMETRY_NAME": "gpuet_outline"},  # a user's `fid` repeats by date
            **spatial,
        )
    except RuntimeError as error:
        raise OutputError(f"{path.name} could not be written; is the disk full? ({error})") from error


def _stored(column: pd.Series) -> np.ndarray:
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.to_numpy("datetime64[D]")
    if pd.api.types.is_numeric_dtype(column):
        kind = np.dtype(getattr(column.dtype, "numpy_dtype", column.dtype))
        return column.to_numpy(kind, na_value=kind.type(0))
    return column.astype("string").to_numpy(object, na_value="")
