"""GeoTIFF in EPSG:4326, with a band for each record or source."""

import errno
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.transform import from_bounds

from ocean_pop.analysis.exporting.extract import Extract
from ocean_pop.analysis.exporting.raster import Raster
from ocean_pop.errors import InputError
from ocean_pop.saving import replacing, writing

_MOST_BANDS = 65535  # the format's limit
_CACHE_MB = 64


def write_geotiff(path: Path, extract: Extract, raster: Raster) -> None:
    sources, (height, width) = extract.source_names, raster.shape
    count = len(extract.periods) * max(len(sources), 1)
    if count > _MOST_BANDS:
        raise InputError(f"{path} would need {count} bands. Choose a shorter --period, or --format netcdf.")
    (west, east), (south, north) = raster.lon_edges[[0, -1]], raster.lat_edges[[0, -1]]
    profile = {"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "compress": "deflate", "interleave": "band"}
    profile |= {"crs": "EPSG:4326", "transform": from_bounds(west, south, east, north, width, height)}
    with writing(path), replacing(path) as partial, rasterio.Env(GDAL_CACHEMAX=_CACHE_MB, GDAL_PAM_ENABLED=False):
        partial.touch()  # for the system's own word on a lack of permission
        try:
            with rasterio.open(
                partial, "w", count=count, height=height, width=width, BIGTIFF="IF_SAFER", **profile
            ) as file:
                file.update_tags(
                    **extract.attributes(raster), long_name=extract.source.long_name, units=extract.source.units
                )
                for band, (index, values) in enumerate(extract.maps(raster), start=1):
                    file.write(values[::-1].astype("f4"), band)
                    what = [extract.source.quantity.name, *(sources[n] for n in index[1:]), extract.when(index[0])]
                    file.set_band_description(band, ", ".join(what))
                    file.set_band_unit(band, extract.source.units)
            with rasterio.open(partial) as file:  # GDAL does not raise what goes wrong as it closes a file
                file.read(count)
        except RasterioError as error:
            raise OSError(errno.ENOSPC, f"GDAL says: {error}") from None
