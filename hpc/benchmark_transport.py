"""The whole transport step beside PyMPDATA's advection, on one thread each.

    python hpc/benchmark_transport.py

Needs the extra [bench]. The two take turns, and each is judged by its best round.
"""

import argparse
import platform
import time
from collections.abc import Callable

import numpy as np
from synthetic import patch, transport_step

from ocean_pop.kernels import using_threads


def mpdata_step(shape: tuple[int, int, int]) -> Callable[[int], None]:
    """3-D MPDATA with two passes, non-oscillatory, on a periodic grid."""
    from PyMPDATA import Options, ScalarField, Solver, Stepper, VectorField
    from PyMPDATA.boundary_conditions import Periodic

    options = Options(n_iters=2, nonoscillatory=True)
    edges = (Periodic(),) * 3
    courant = tuple(
        np.full([n + (axis == along) for axis, n in enumerate(shape)], speed)
        for along, speed in enumerate((0.05, -0.2, 0.3))
    )
    solver = Solver(
        Stepper(options=options, grid=shape, n_threads=1),
        ScalarField(patch(shape), options.n_halo, edges),
        VectorField(courant, options.n_halo, edges),
    )
    return lambda steps: solver.advance(n_steps=steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shape", type=int, nargs=3, default=(21, 150, 150), metavar=("Z", "Y", "X"))
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--steps", type=int, default=10)
    arguments = parser.parse_args()
    shape = tuple(arguments.shape)

    with using_threads(1):
        contenders = {"ocean-pop": transport_step(shape), "PyMPDATA": mpdata_step(shape)}
        best = dict.fromkeys(contenders, float("inf"))
        for advance in contenders.values():
            advance(2)  # compiles
        for _ in range(arguments.rounds):
            for name, advance in contenders.items():
                start = time.perf_counter()
                advance(arguments.steps)
                best[name] = min(best[name], time.perf_counter() - start)

    print(f"{' x '.join(map(str, shape))} cells, one thread, {platform.machine()}")
    for name, seconds in best.items():
        print(f"{name:10} {np.prod(shape) * arguments.steps / seconds / 1e6:8.1f} million cells a second")
    print(f"ratio      {best['PyMPDATA'] / best['ocean-pop']:8.1f}")


if __name__ == "__main__":
    main()
