"""Made-up circulation files."""

import numpy as np
import xarray as xr

RADIUS = 6371e3
METRES_PER_DEGREE = RADIUS * np.pi / 180


def time_axis(days, calendar="standard", since="2000-01-01"):
    return "time", np.asarray(days, float), {"units": f"days since {since}", "calendar": calendar}


def cf_ocean(u=0.0, v=0.0, shape=(3, 8, 10), days=(0.5, 1.5), layer=10.0, lon0=2.0, lat0=54.0, step=0.1, land=None):
    """A collocated product on a regular grid. Currents broadcast to (time, depth, lat, lon)."""
    nz, ny, nx = shape
    coords = {
        "time": time_axis(days),
        "depth": ("depth", layer * (np.arange(nz) + 0.5), {"units": "m", "positive": "down"}),
        "lat": ("lat", lat0 + step * np.arange(ny), {"units": "degrees_north"}),
        "lon": ("lon", lon0 + step * np.arange(nx), {"units": "degrees_east"}),
    }
    ocean = xr.Dataset(coords=coords)
    for name, speed, direction in (("uo", u, "eastward"), ("vo", v, "northward")):
        field = np.array(np.broadcast_to(speed, (len(days), *shape)), float)
        if land is not None:
            field[:, np.broadcast_to(land, shape)] = np.nan
        attributes = {"units": "m s-1", "standard_name": f"{direction}_sea_water_velocity"}
        ocean[name] = tuple(coords), field, attributes
    return ocean


def saved(dataset, path="ocean.nc", **options):
    dataset.to_netcdf(path, **options)
    return path


def field_like(ocean, values, units="ng/L", path="field.nc"):
    """A case's entry for a 3-D field on the grid of `cf_ocean`."""
    template = ocean.uo.isel(time=0, drop=True)
    field = template.copy(data=np.array(np.broadcast_to(values, template.shape), float))
    field.attrs = {"units": units}
    return {"file": saved(field.to_dataset(name="field"), path)}


def rough_ocean(seed, periodic=False, closed=False, moving=False, on_land=0.0, shape=(5, 11, 14)):
    """Random divergent flow under MITgcm's names, with islands, lakes, and thin cells whose faces are not."""
    random, (nz, ny, nx) = np.random.default_rng(seed), shape
    levels = np.where(random.random((ny, nx)) < 0.2, 0, random.integers(1, nz + 1, (ny, nx)))
    levels[ny // 2, :] = nz  # a channel right through
    if closed:
        levels[[0, -1]] = 0
        levels[:, [0, -1]] *= periodic
    wet = np.arange(nz)[:, None, None] < levels
    thin = (random.random(shape) < 0.04) | (random.random((ny, nx)) < 0.03)
    west, south = wet & np.roll(wet, 1, 2), wet & np.roll(wet, 1, 1)
    south[:, 0] = wet[:, 0]
    if not periodic:
        west[:, :, 0] = wet[:, :, 0]
    size = 5000 * random.uniform(0.8, 1.2, (5, ny, nx))
    lon = (360 / nx if periodic else 0.08) * np.arange(nx)

    def masked(values, mask):
        return np.where(mask, values, on_land)

    timed, whole = ("time", "Z", "YC", "XC"), ("Z", "YC", "XC")
    variables = {
        "UVEL": (timed, masked(random.normal(0.05, 0.3, (3, *shape)), west), {"units": "m/s"}),
        "VVEL": (timed, masked(random.normal(0, 0.3, (3, *shape)), south), {"units": "m/s"}),
        "THETA": (timed, masked(random.uniform(2, 20, (3, *shape)), wet), {"units": "degC"}),
        "dye": (whole, masked(random.random(shape) * (random.random(shape) < 0.4), wet), {"units": "ng/L"}),
        "hFacC": (whole, masked(np.where(thin, 1e-3, random.uniform(0.5, 1, shape)), wet)),
        "hFacW": (whole, masked(random.uniform(0.5, 1, shape), west)),
        "hFacS": (whole, masked(random.uniform(0.5, 1, shape), south)),
        "drF": ("Z", 2.0 * 1.7 ** np.arange(nz)),
        "rA": (whole[1:], masked(5000 * size[0], wet[0])),
    }
    variables |= {name: (whole[1:], size[n]) for n, name in enumerate(("dxG", "dyG", "dxC", "dyC"), 1)}
    if moving:
        column = (variables["drF"][1][:, None, None] * np.nan_to_num(variables["hFacC"][1])).sum(axis=0)
        level = random.uniform(-0.2, 0.2, (3, ny, nx)) * np.minimum(column, 1)
        variables["ETAN"] = ("time", "YC", "XC"), masked(level, wet[0]), {"units": "m"}
    coords = {
        "time": time_axis([0.5, 1.5, 2.5]),
        "Z": ("Z", -np.cumsum(variables["drF"][1]), {"units": "m", "positive": "up"}),
        "YC": ("YC", 54 + 0.045 * np.arange(ny), {"units": "degrees_north"}),
        "XC": ("XC", lon, {"units": "degrees_east"}),
    }
    return xr.Dataset(variables, coords)


def busy_case(ocean, path="ocean.nc"):
    """Tables for `write_case` that use everything at once on a `rough_ocean`."""
    from tests.support.running import ENVIRONMENT, LINDANE, WATER_COLUMN

    lon, lat = float(ocean.XC[3]), float(ocean.YC[ocean.sizes["YC"] // 2])
    dye = {"file": str(path), "variable": "dye"}
    return {
        "mixing": {"horizontal": "300 m2/s", "vertical": "1e-3 m2/s"},
        "environment": {key: value for key, value in ENVIRONMENT.items() if key != "water_temperature"},
        "chemicals": {
            "uniform": {"initial": "3 ng/L", "boundary": "3 ng/L"},
            "dye": {"initial": dye, "boundary": "0.5 ng/L"},
            "lindane": LINDANE | {"initial": dye, "boundary": "0.2 ng/L"},
            "pcb": LINDANE | {"preset": "CB153", "processes": WATER_COLUMN, "initial": dye, "boundary": "0 ng/L"},
        },
        "rivers": [
            {
                "name": "Big",
                "lon": lon,
                "lat": lat,
                "discharge": "2000 m3/s",
                "concentration": {"uniform": "3 ng/L", "dye": "1 ng/L", "lindane": "5 ng/L"},
            }
        ],
        "sources": [{"name": "Pipe", "lon": lon, "lat": lat, "depth": "10 m", "load": {"pcb": "1 kg/d"}}],
        "stations": [{"name": "A", "lon": lon, "lat": lat}, {"name": "B", "lon": float(ocean.XC[-2]), "lat": lat}],
        "output": {"every": "12 h", "means": "1 d"},
    }
