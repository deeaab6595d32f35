"""The advection scheme at one face, shared by all three directions.

Water leaves a *donor* cell for a *receiver*; the cell *behind* lies on the donor's other side. It carries the
donor's concentration, plus a limited correction that makes this the mean of a parabola through the three
cells over the water that leaves (third order in space and time).
"""

from ocean_pop.kernels import helper
from ocean_pop.lanes import Lanes, larger, smaller, times_sign, where

MAX_OUTFLOW = 0.9  # share of its volume that a cell may give in one explicit move
_ROOM_USED = 0.999  # stops short of the bound, so that rounding cannot cross it


@helper
def face_weights(
    moved: Lanes, behind: Lanes, donor: Lanes, receiver: Lanes, remaining: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The part of the correction that depends on the water alone. All arguments and results are in m3.

    `moved` crosses the face, `remaining` stays in the donor after all its losses, and the rest are cell
    volumes; with nothing behind, the scheme is upwind. Returns the weights of the steps in concentration
    ahead of and behind the donor, and the most that the step behind may weigh without making a new extreme.
    """
    back, front = behind + donor, donor + receiver
    kept = donor - moved
    active = (moved > 0) & (behind > 0)
    scale = where(active, moved * kept / (donor * back * front * (back + receiver)), 0.0)
    ahead_weight = scale * back * (kept * back + moved * behind)
    behind_weight = scale * front * (kept * receiver + moved * front)
    return ahead_weight, behind_weight, _ROOM_USED * remaining


@helper
def even_weights(moved: Lanes, donor: Lanes, remaining: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """`face_weights` for three cells of one size, as horizontal neighbours nearly are, at a third the cost."""
    courant = moved / donor
    scale = moved * (1.0 - courant) * (1 / 6)
    return scale * (2.0 - courant), scale * (1.0 + courant), _ROOM_USED * remaining


@helper
def correction(
    flow: Lanes, far_before: Lanes, before: Lanes, after: Lanes, far_after: Lanes, weights: tuple[Lanes, ...]
) -> Lanes:
    """kg to add to the upwind flux, towards the rising index, when `flow` m3 cross that way. The next four
    arguments are the concentrations in the cells around the face, by rising index."""
    ahead_weight, behind_weight, room = weights
    across = after - before
    upstream = where(flow > 0, before - far_before, far_after - after)
    ahead, behind = abs(across), times_sign(upstream, across)
    bound = smaller(abs(flow) * ahead, room * behind)
    # Where no water crosses, the bound is 0 and wins, also over the NaN weights of a donor on land.
    size = larger(smaller(ahead_weight * ahead + behind_weight * behind, bound), 0.0)
    return times_sign(size, across)


@helper
def gain(
    before: Lanes, here: Lanes, after: Lanes, flow_in: Lanes, flow_out: Lanes, extra_in: Lanes, extra_out: Lanes
) -> Lanes:
    """kg by which a cell's new mass exceeds its new volume times its old concentration.

    Written in differences, so that a uniform field stays uniform to the last bit. What each face adds has
    the sign of the step across it even after rounding, which keeps concentrations from going negative.
    """
    first_face = larger(flow_in, 0.0) * (before - here) + extra_in
    second_face = larger(-flow_out, 0.0) * (after - here) - extra_out
    return first_face + second_face
