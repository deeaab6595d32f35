"""One flow on a rotated, oblong grid, written as each model family would."""

import numpy as np
import xarray as xr

from tests.support.oceans import METRES_PER_DEGREE, time_axis

NY, NX, DY, DX = 26, 40, 1500.0, 1000.0
ANGLE, LON, LAT = np.radians(35), 3.0, 0.1
DEPTH = 100.0
SPEEDS = np.array([1.0, 0.6, -0.5, 0.2])  # of each layer, surface first, as multiples of the flow below
U, V = 0.12, 0.08  # m/s along the grid
S_W = np.linspace(0, -1, 5)
S_R = (S_W[1:] + S_W[:-1]) / 2
CRITICAL = 20.0


def curve(s):
    """Song and Haidvogel's, for theta = 3 and b = 0.4."""
    return 0.6 * np.sinh(3 * s) / np.sinh(3) + 0.4 * (np.tanh(3 * (s + 0.5)) / (2 * np.tanh(1.5)) - 0.5)


Z_LEVELS = np.array([0.0, 10, 30, 60, 100])
TRANSFORM_1 = -(CRITICAL * S_W + (DEPTH - CRITICAL) * curve(S_W))
TRANSFORM_2 = -DEPTH * (CRITICAL * S_W + DEPTH * curve(S_W)) / (CRITICAL + DEPTH)


def position(x, y):
    """Of a point so many metres along the grid from its first corner."""
    east, north = x * np.cos(ANGLE) - y * np.sin(ANGLE), x * np.sin(ANGLE) + y * np.cos(ANGLE)
    return LON + east / METRES_PER_DEGREE, LAT + north / METRES_PER_DEGREE


def centres():
    return position(DX * (np.arange(NX) + 0.5), DY * (np.arange(NY)[:, None] + 0.5))


def face_speeds():
    """u (level, y, x + 1) and v (level, y + 1, x): uniform, but for a small eddy that shows any wrong offset."""
    x, y = DX * np.arange(NX + 1), DY * np.arange(NY + 1)[:, None]
    stream = U * y - V * x + 300 * np.exp(-(((x - 8e3) ** 2 + (y - 30e3) ** 2) / 4e6))
    return SPEEDS[:, None, None] * np.diff(stream, axis=0) / DY, -SPEEDS[:, None, None] * np.diff(stream, axis=1) / DX


def _speed(dimensions, values, **attributes):
    return dimensions, values[None], {"units": "m/s", **attributes}


def _flat(value):
    return np.full((NY, NX), value)


def nemo():
    u, v = face_speeds()
    plane = ("y", "x")
    variables = {"glamt": (plane, centres()[0]), "gphit": (plane, centres()[1])}
    variables |= {f"e{n}{point}": (plane, _flat(size)) for n, size in ((1, DX), (2, DY)) for point in "tuv"}
    variables |= {"bottom_level": (plane, _flat(4)), "e3t_1d": ("z", np.diff(Z_LEVELS))}
    variables["vozocrtx"] = _speed(("time_counter", "depthu", *plane), u[:, :, 1:])
    variables["vomecrty"] = _speed(("time_counter", "depthv", *plane), v[:, 1:])
    return xr.Dataset(variables, {"time_counter": ("time_counter", *time_axis([0])[1:])}), Z_LEVELS


def mitgcm():
    u, v = face_speeds()
    variables = {"XC": (("j", "i"), centres()[0]), "YC": (("j", "i"), centres()[1]), "drF": ("k", np.diff(Z_LEVELS))}
    variables |= {
        name: (("j", "i"), _flat(size))
        for name, size in {"rA": DX * DY, "dxG": DX, "dxC": DX, "dyG": DY, "dyC": DY}.items()
    }
    variables |= {f"hFac{point}": (("k", "j", "i"), np.ones((4, NY, NX))) for point in "CWS"}
    variables |= {
        "U": _speed(("time", "k", "j", "i_g"), u[:, :, :-1]),
        "V": _speed(("time", "k", "j_g", "i"), v[:, :-1]),
    }
    return xr.Dataset(variables, {"time": time_axis([0])}), Z_LEVELS


def roms(transform=2, u_faces=np.s_[1:-1], as_croco=False):
    u, v = face_speeds()
    plane = ("eta_rho", "xi_rho")
    flat = {"lon_rho": centres()[0], "lat_rho": centres()[1], "h": _flat(DEPTH), "mask_rho": _flat(1.0)}
    variables = {name: (plane, field) for name, field in (flat | {"pm": _flat(1 / DX), "pn": _flat(1 / DY)}).items()}
    variables["u"] = _speed(("time", "s_rho", "eta_rho", "xi_u"), u[::-1, :, u_faces])
    variables["v"] = _speed(("time", "s_rho", "eta_v", "xi_rho"), v[::-1, 1:-1])
    at_u = position(DX * np.arange(NX + 1)[u_faces], DY * (np.arange(NY)[:, None] + 0.5))
    variables |= {name: (("eta_rho", "xi_u"), field) for name, field in zip(("lon_u", "lat_u"), at_u, strict=True)}
    dataset = xr.Dataset(variables, {"time": time_axis([0])})
    if as_croco:  # no vertical axis, and the constants as global attributes
        dataset.attrs = {"VertCoordType": "NEW", "hc": CRITICAL, "Cs_w": curve(S_W[::-1]), "sc_w": S_W[::-1]}
    else:
        dataset = dataset.assign(Vtransform=transform, hc=CRITICAL, Cs_w=("s_w", curve(S_W[::-1])), s_rho=S_R[::-1])
    return dataset, TRANSFORM_1 if transform == 1 else TRANSFORM_2


def _s_axis(name, sigma):
    kind, terms = ("sigma", f"sigma: {name}") if sigma else ("s", f"s: {name} a: theta b: b depth_c: hc")
    return name, S_R[::-1], {"standard_name": f"ocean_{kind}_coordinate", "formula_terms": f"{terms} eta: XE depth: H0"}


def _terrain(plane):
    return {"H0": (plane, _flat(DEPTH), {"units": "m"}), "hc": (plane, _flat(CRITICAL)), "theta": 3.0, "b": 0.4}


def mars(sigma=False):
    u, v = face_speeds()
    plane = ("nj", "ni")
    variables = _terrain(plane) | {"UZ": _speed(("time", "level", "nj_u", "ni_u"), u[::-1, :, 1:])}
    variables["VZ"] = _speed(("time", "level", "nj_v", "ni_v"), v[::-1, 1:])
    coords = {
        "time": time_axis([0]),
        "level": _s_axis("level", sigma),
        "longitude": (plane, centres()[0]),
        "latitude": (plane, centres()[1]),
    }
    return xr.Dataset(variables, coords), -DEPTH * S_W if sigma else TRANSFORM_1


def collocated(geographic=True, terrain=False):
    """Projected, with 2-D positions."""
    u, v = face_speeds()
    u, v = (u[:, :, 1:] + u[:, :, :-1]) / 2, (v[:, 1:] + v[:, :-1]) / 2
    names = ("x_sea_water_velocity", "y_sea_water_velocity")
    if geographic:
        u, v = u * np.cos(ANGLE) - v * np.sin(ANGLE), u * np.sin(ANGLE) + v * np.cos(ANGLE)
        names = ("eastward_sea_water_velocity", "northward_sea_water_velocity")
    order, plane = np.s_[::-1] if terrain else np.s_[:], ("Y", "X")
    variables = {
        key: _speed(("time", "z", *plane), speed[order], standard_name=name)
        for key, speed, name in zip("pq", (u, v), names, strict=True)
    }
    depth = "z", (Z_LEVELS[1:] + Z_LEVELS[:-1]) / 2, {"units": "m", "positive": "down"}
    coords = {
        "time": time_axis([0]),
        "lon": (plane, centres()[0]),
        "lat": (plane, centres()[1]),
        "z": _s_axis("z", False) if terrain else depth,
    }
    return xr.Dataset(variables | (_terrain(plane) if terrain else {}), coords), TRANSFORM_1 if terrain else Z_LEVELS
