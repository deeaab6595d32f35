"""What must hold for any flow."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocean_pop.grid.geometry import convergence
from tests.support.basin import Basin


def random_basin(seed, shape=(4, 9, 12)):
    random = np.random.default_rng(seed)
    levels = random.integers(0, shape[0] + 1, shape[1:])
    levels[0, 0] = shape[0]
    thickness = random.uniform(5, 10, shape) * np.where(random.random(shape) < 0.08, 1e-3, 1)
    tracer = random.random(shape) * (random.random(shape) < 0.5)
    return thickness * (np.arange(shape[0])[:, None, None] < levels), tracer, *random.normal(0, 0.3, (2, *shape))


@settings(max_examples=60)
@given(
    st.integers(0, 10**6), st.sampled_from([1e2, 2e3, 2e4]), st.sampled_from([0.0, 50.0]), st.sampled_from([0.0, 100.0])
)
def test_mass_and_bounds_hold_at_any_step(seed, step, kh, kz):
    thickness, tracer, u, v = random_basin(seed)
    result = Basin(thickness, 1000, periodic=seed % 2 == 0).advance(tracer, 5 * step, 5, u, v, kh, kz)
    assert (result * thickness).sum() == pytest.approx((tracer * thickness).sum(), rel=1e-13)
    assert result.min() >= 0
    assert result.max() <= tracer[thickness > 0].max() * (1 + 1e-13)


@pytest.mark.parametrize("seed", range(5))
def test_a_quarter_turn_changes_nothing(seed):
    thickness, tracer, u, v = random_basin(seed)
    options = {"seconds": 2e4, "steps": 20, "kh": 20.0, "kz": 1e-3, "sinking": 1e-4}
    straight = Basin(thickness, 1000).advance(tracer, u=u, v=v, **options)

    def turned(field):
        return np.rot90(field, axes=(1, 2))

    # The old y is the new x. The old x runs against the new y, so a cell's near face becomes its far one.
    basin = Basin(turned(thickness), 1000)
    result = basin.advance(turned(tracer), u=turned(v), v=-np.roll(turned(u), 1, axis=1), x_first=False, **options)
    assert basin.transport.passes > 0
    assert np.abs(straight - tracer).max() > 0.1
    assert np.abs(result - turned(straight)).max() < 1e-12


def test_scaling_by_a_power_of_two_changes_no_bit():
    thickness, tracer, u, v = random_basin(1)
    small, large = (
        Basin(thickness, 1000).advance(tracer * scale, 1e4, 10, u, v, 10.0, 1e-3) for scale in (2.0**-40, 1)
    )
    assert np.array_equal(small * 2.0**40, large)


@pytest.mark.parametrize("land", range(3, 10))
def test_where_a_cell_lies_in_its_block_changes_no_bit(land):
    def beyond(columns):
        fields = random_basin(land, (5, 40, 21))  # more blocks than one batch
        thickness, tracer, u, v = (np.pad(field, ((0, 0), (0, 0), (columns, 0))) for field in fields)
        thickness[0, 0, 0] = 1.0  # a lake, or the tile would leave the land out
        return Basin(thickness, 1000).advance(tracer, 1e4, 6, u, v, 20.0, 1e-3, 1e-4)[..., columns:]

    assert np.array_equal(beyond(land), beyond(2))


def test_the_repair_closes_every_column_and_leaves_a_sound_flow_alone():
    thickness, tracer, u, v = random_basin(2)
    basin = Basin(thickness, 1000)
    basin.advance(tracer, 1, 1, u, v)
    faces = basin.flow.faces
    assert np.abs(convergence(basin.geometry.depth_sums(faces))).max() < 1e-12 * np.abs(faces).max()
    assert basin.flow.correction_squared > 0.01 * basin.flow.flow_squared

    ring = Basin(np.ones((2, 3, 8)), 1000, periodic=True)
    ring.advance(np.ones((2, 3, 8)), 1, 1, u=0.2)
    assert ring.flow.correction_squared == 0


@pytest.mark.parametrize("thin", [np.s_[:, :, 20], np.s_[:, 1, 20:25], np.s_[2, 1, 20]])
def test_thin_cells_neither_set_the_step_nor_take_many_passes(thin):
    thickness = np.full((4, 3, 40), 10.0)
    thickness[thin] = 0.01
    tracer = np.broadcast_to(np.arange(40.0) % 7, thickness.shape)
    basin = Basin(thickness, 1000, periodic=True)
    result = basin.advance(tracer, 10 * 4000, 10, u=0.1)
    assert basin.longest_step > 4000
    assert 0 < basin.transport.passes <= 10 * 12
    assert (result * thickness).sum() == pytest.approx((tracer * thickness).sum(), rel=1e-13)


def test_tails_are_cut_before_they_become_subnormal():
    tracer = np.zeros((1, 1, 600))
    tracer[..., 0] = 1
    result = Basin(np.ones(tracer.shape), 1000).advance(tracer, 400, 400, kh=100.0)
    assert 1e-101 < result[result > 0].min() < 1e-90
