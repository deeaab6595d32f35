"""The transport against exact solutions."""

import numpy as np
import pytest
from scipy.special import erf

from tests.support.basin import Basin, orders


def front_means(edges, centre, width):
    """Cell means of a rising front, 1 + erf((x - centre) / width)."""
    s = (edges - centre) / width
    return 1 + width * np.diff(s * erf(s) + np.exp(-(s**2)) / np.sqrt(np.pi)) / np.diff(edges)


def plateau_error(cells, third_order, speed):
    """Two smooth fronts go once round a ring."""
    edges = np.linspace(0, 1e5, cells + 1)
    exact = (front_means(edges, 25e3, 5e3) - front_means(edges, 75e3, 5e3))[None, None]
    basin = Basin(np.full(exact.shape, 10.0), 1e5 / cells, periodic=True, third_order=third_order)
    return np.abs(basin.advance(exact, 1e5, int(2.5 * cells), u=speed) - exact).mean()


@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_advection_is_third_order(speed):
    assert orders([plateau_error(cells, True, speed) for cells in (200, 400, 800)]) == pytest.approx(3, abs=0.1)


def test_upwind_is_first_order():
    assert orders([plateau_error(cells, False, 1.0) for cells in (1600, 3200)]) == pytest.approx(1, abs=0.1)


def swirl_error(cells, vertical):
    """A blob in a cellular flow, against the blob carried back along exact trajectories."""
    from scipy.integrate import solve_ivp

    edges = np.linspace(0, 1, cells + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    stream = np.sin(np.pi * edges)[:, None] * np.sin(np.pi * edges) / np.pi  # at corners, (y or z, x)
    u, v = np.diff(stream, axis=0)[:, :-1] * cells, -np.diff(stream, axis=1)[:-1] * cells

    def velocity(_, position):
        y, x = np.pi * position.reshape(2, -1)
        return np.concatenate([-np.sin(y) * np.cos(x), np.cos(y) * np.sin(x)])

    def blob(y, x):
        return np.exp(-((x - 0.5) ** 2 + (y - 0.3) ** 2) / 0.02)

    grid = np.array(np.meshgrid(centres, centres, indexing="ij"))
    origin = solve_ivp(velocity, (0.4, 0), grid.ravel(), rtol=1e-9, atol=1e-10).y[:, -1].reshape(grid.shape)
    if vertical:  # the vertical flow must come out of continuity
        basin = Basin(np.full((cells, 1, cells), 1 / cells), 1 / cells)
        result = basin.advance(blob(*grid)[:, None], 0.4, 2 * cells, u=u[:, None])[:, 0]
    else:
        result = Basin(np.ones((1, cells, cells)), 1 / cells).advance(blob(*grid)[None], 0.4, 2 * cells, u=u, v=v)[0]
    return np.abs(result - blob(*origin)).mean()


def test_a_horizontal_swirl_converges_at_second_order_or_better():
    assert min(orders([swirl_error(cells, vertical=False) for cells in (32, 64, 128)])) > 1.95


def test_an_overturning_flow_converges():
    errors = [swirl_error(cells, vertical=True) for cells in (32, 64, 128)]
    assert min(orders(errors)) > 0.95  # the vertical always comes last, which leaves a lag of half a step
    assert errors[-1] < 2e-4


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_diffusion_is_second_order_in_space(axis):
    def error(cells):
        mode = np.cos(np.pi * (np.arange(cells) + 0.5) / cells).reshape([-1 if n == axis else 1 for n in range(3)])
        basin = Basin(np.full(mode.shape, 100 / cells), 100 / cells)
        result = basin.advance(1 + mode, 1000, cells**2 // 2, **{"kh" if axis else "kz": 1.0})
        return np.abs(result - (1 + mode * np.exp(-(np.pi**2) * 0.1))).max()

    assert orders([error(cells) for cells in (16, 32, 64)]) == pytest.approx(2, abs=0.05)


def test_settling_is_first_order_and_nothing_passes_the_bed():
    def error(cells):
        edges = np.linspace(0, 100, cells + 1)
        start, exact = (front_means(edges, centre, 8.0)[:, None, None] for centre in (30.0, 50.0))
        result = Basin(np.full(start.shape, 100 / cells), 1000).advance(start, 2e4, cells, sinking=1e-3)
        assert result.sum() == pytest.approx(start.sum(), rel=1e-13)
        return np.abs(result - exact)[:-1].mean()

    assert orders([error(cells) for cells in (400, 800, 1600)]) == pytest.approx(1, abs=0.05)


def test_settling_against_mixing_gives_the_exponential_profile():
    depth = (np.arange(400) + 0.5) / 4
    result = Basin(np.full((400, 1, 1), 0.25), 1000).advance(np.ones((400, 1, 1)), 1e9, 20, kz=0.05, sinking=1e-3)
    exact = np.exp(depth / 50)
    assert result.ravel() == pytest.approx(exact / exact.mean(), rel=4e-3)
