"""Copper speciation, against Richards et al. (2010), PHREEQC and exact arithmetic."""

import subprocess
import sys
from fractions import Fraction
from importlib import resources

import numpy as np
import pytest
import xarray as xr
from numpy.lib.mixins import NDArrayOperatorsMixin

import ocean_pop
from ocean_pop.processes.free_ion import free_ions
from ocean_pop.processes.speciation import ReactionTable, binding, species
from tests.support.running import missing

WATER = {"ph": 8.2, "ionic_strength": 0.64, "calcium": 1.067e-2}
SITES = {"carbonate": 1.021e-7, "algae": 2.22e-9, "pom": 1.597e-8, "dom": 3.514e-8, "hfo": 3.195e-9}
BOUND = ["CuHFO", "CuAlg", "CuPOM", "CuDOM"]
TABLE = resources.files("ocean_pop.processes").joinpath("copper_reactions.toml").read_text()

A = {"ligands": SITES | {"hfo": 3.195e-8}, "log_k": dict.fromkeys(["CuOH2", "HCO3", "H2CO3"])}
C = {"activity": {"copper": 0.104, "calcium": 0.104, "neutral": 1.159, "water": 0.9788}}
# The authors' surface reaction takes the free ion's concentration, which is its activity over the coefficient.
D = {"activity": {"copper": 0.104, "calcium": 0.263}, "log_k": {"CuHFO": 2.89 - np.log10(0.104)}}


def speciate(copper=3.104e-8, **changes):
    return ocean_pop.speciate(copper, **WATER | {"ligands": SITES} | changes)


@pytest.mark.parametrize(
    ("case", "expected", "tolerance"),
    [  # the free ion, BOUND, their sum, and the inorganic rest
        (A, [3.02647e-11, 1.14410e-8, 7.59384e-10, 5.46277e-9, 1.33252e-8, 3.099e-8, 5.161e-11], 1e-3),
        ({}, [4.01964e-11, 1.35976e-9, 9.06793e-10, 6.52319e-9, 1.57394e-8, 2.453e-8, 6.511e-9], 1e-3),
        (C, [1.232e-10, 1.607e-9, 9.296e-10, 6.687e-9, 1.611e-8, 2.533e-8, 5.708e-9], 2e-3),
        (D, [1.092e-10, 2.792e-9, 8.652e-10, 6.224e-9, 1.506e-8, 2.495e-8, 6.094e-9], 2e-3),
        (C, [1.2e-10, 1.6e-9, 9.3e-10, 6.7e-9, 1.6e-8, 2.5e-8, 5.7e-9], 0.04),
        (D, [1.1e-10, 2.8e-9, 8.6e-10, 6.2e-9, 1.5e-8, 2.5e-8, 6.1e-9], 0.04),
    ],
    ids=["A", "B", "C", "D", "published PHREEQC", "published authors"],
)
def test_reference_cases(case, expected, tolerance):
    found = {name: float(values) for name, values in speciate(**case).items()}
    bound = [found[name] for name in BOUND]
    inorganic = found["dissolved"] - found["CuDOM"]
    np.testing.assert_allclose([found["free_ion"], *bound, sum(bound), inorganic], expected, rtol=tolerance)
    np.testing.assert_allclose(found["particulate"], sum(bound[:3]), rtol=1e-14)


# Ions without -gamma follow Davies; "-gamma 0 0" gives a neutral species the coefficient 1.
PHREEQC_DATABASE = """
SOLUTION_MASTER_SPECIES
H H+ -1 H 1.008
H(0) H2 0 H
H(1) H+ -1 0
E e- 0 0 0
O H2O 0 O 16
O(0) O2 0 O
O(-2) H2O 0 0
Na Na+ 0 Na 22.99
Cl Cl- 0 Cl 35.45
Ca Ca+2 0 Ca 40.08
Cu Cu+2 0 Cu 63.546
C CO3-2 2 HCO3 12.011
Alg Alg- 0 Alg 1
Pom Pom- 0 Pom 1
Dom Dom- 0 Dom 1
SOLUTION_SPECIES
H+ = H+; e- = e-; H2O = H2O; Na+ = Na+; Cl- = Cl-; Ca+2 = Ca+2; Cu+2 = Cu+2; CO3-2 = CO3-2
Alg- = Alg-; Pom- = Pom-; Dom- = Dom-
2H2O = O2 + 4H+ + 4e-; log_k -86.08
2H+ + 2e- = H2; log_k -3.15
H2O = OH- + H+; log_k -13.998
Cu+2 + OH- = CuOH+; log_k 6.00
Cu+2 + 2H2O = Cu(OH)2 + 2H+; log_k -13.68; -gamma 0 0
CO3-2 + H+ = HCO3-; log_k 10.329
CO3-2 + 2H+ = H2CO3; log_k 16.681; -gamma 0 0
Cu+2 + CO3-2 = CuCO3; log_k 6.73; -gamma 0 0
Cu+2 + Alg- = CuAlg+; log_k 10.75
Cu+2 + Pom- = CuPom+; log_k 10.75
Cu+2 + Dom- = CuDom+; log_k 10.82
SURFACE_MASTER_SPECIES
Hfo_s Hfo_sOH
SURFACE_SPECIES
Hfo_sOH = Hfo_sOH; log_k 0
Hfo_sOH + H+ = Hfo_sOH2+; log_k 7.29
Hfo_sOH = Hfo_sO- + H+; log_k -8.93
Hfo_sOH + Ca+2 = Hfo_sOCa+ + H+; log_k -5.85
Hfo_sOH + Cu+2 = Hfo_sOCu+ + H+; log_k 2.89
END
"""
PHREEQC_NAMES = {"free_ion": "Cu+2", "CuOH": "CuOH+", "CuOH2": "Cu(OH)2", "CuCO3": "CuCO3", "CuAlg": "CuAlg+"}
PHREEQC_NAMES |= {"CuPOM": "CuPom+", "CuDOM": "CuDom+", "CuHFO": "Hfo_sOCu+"}


def test_agrees_with_phreeqc_over_a_sweep():
    try:
        from phreeqpython.viphreeqc import VIPhreeqc
    except (ImportError, OSError):
        missing("phreeqpython is not installed")
    phreeqc, random, count = VIPhreeqc(), np.random.default_rng(7), 300
    phreeqc.load_database_string(PHREEQC_DATABASE)
    ph, salt = random.uniform(5.5, 9.5, count), random.uniform(0.01, 0.7, count)
    calcium, copper = 10 ** random.uniform(-4, -1.8, count), 10 ** random.uniform(-10, -5, count)
    sites = {name: 10 ** random.uniform(-10, -6, count) for name in SITES}
    sites["carbonate"] = 10 ** random.uniform(-7, -2.5, count)
    punched = ", ".join(f'MOL("{name}")' for name in PHREEQC_NAMES.values())
    rows = []
    for n in range(count):
        phreeqc.run_string(f"""
            SOLUTION 1; units mol/kgw; pH {ph[n]}; Na {salt[n]}; Cl {salt[n]}; Ca {calcium[n]}; Cu {copper[n]}
            C {sites["carbonate"][n]}; Alg {sites["algae"][n]}; Pom {sites["pom"][n]}; Dom {sites["dom"][n]}
            SURFACE 1; Hfo_sOH {sites["hfo"][n]}; -no_edl; -equilibrate 1
            SELECTED_OUTPUT; -reset false; -high_precision true
            USER_PUNCH; -headings {" ".join(PHREEQC_NAMES)} strength water
            10 PUNCH {punched}, MU, ACT("H2O")
            USE solution none
            END""")
        rows.append(phreeqc.get_selected_output_array()[-1])
    *theirs, strength, water = np.array(rows).T
    total = copper + theirs[-1]  # PHREEQC loads the surface from a solution that it holds fixed
    ours = speciate(total, ph=ph, ionic_strength=strength, calcium=calcium, ligands=sites, activity={"water": water})
    for name, expected in zip(PHREEQC_NAMES, theirs, strict=True):
        np.testing.assert_allclose(ours[name], expected, rtol=1e-3, err_msg=name)


def test_the_root_is_right_to_1e_13_at_zero_and_extreme_inputs():
    random, count = np.random.default_rng(3), 3000

    def spread(least, most, *shape):
        return np.where(random.random(shape) < 0.1, 0, 10 ** random.uniform(least, most, shape))

    total, linear = spread(-25, 3, count), 1 + spread(-3, 15, count)
    sites, affinities = spread(-25, 3, count, 5), spread(-5, 30, count, 5)
    total[:600] = spread(-300, -25, 600)
    total[600:700] = 10 ** random.uniform(-300, -285, 100)  # the root underflows
    total[700:1000], total[1000:1300] = sites[700:1000, 0], sites[1000:1300, :3].sum(axis=1)  # end points
    free = free_ions(total, linear, sites, affinities)
    assert np.isfinite(free).all() and (free >= 0).all() and (free[total == 0] == 0).all()

    def exact_sum(x, n):
        ligands = zip(map(Fraction, sites[n]), map(Fraction, affinities[n]), strict=True)
        return x * Fraction(linear[n]) + sum(t * b * x / (1 + b * x) for t, b in ligands)

    for n, x in enumerate(map(Fraction, free)):
        margin = x / 10**13 + Fraction(1e-323)
        assert exact_sum(max(x - margin, 0), n) <= Fraction(total[n]) <= exact_sum(x + margin, n), n


def test_the_solver_ends_among_subnormal_totals():
    random, count = np.random.default_rng(4), 50_000
    total, linear = 10 ** random.uniform(-324, -305, count), 1 + 10 ** random.uniform(-3, 3, count)
    sites, affinities = 10 ** random.uniform(-9, -6, (count, 5)), 10 ** random.uniform(3, 9, (count, 5))
    expected = total / (linear + (sites * affinities).sum(axis=1))
    np.testing.assert_allclose(free_ions(total, linear, sites, affinities), expected, rtol=1e-13, atol=1e-322)


def test_the_species_add_up_to_the_total_in_any_water():
    random, count = np.random.default_rng(5), 20_000
    copper = np.append(0, 10 ** random.uniform(-30, 3, count - 1))
    sites = {name: 10 ** random.uniform(-20, 3, count) * (random.random(count) < 0.8) for name in SITES}
    water = {"ph": random.uniform(0, 14, count), "ionic_strength": random.uniform(0, 2, count)}
    found = speciate(copper, ligands=sites, **water)
    assert (found.to_array() >= 0).all()
    np.testing.assert_allclose(found.dissolved + found.particulate, copper, rtol=1e-13)


def test_labelled_arrays_broadcast_by_dimension():
    copper = xr.DataArray([1e-8, 3.104e-8], {"box": ["river", "bay"]}, attrs={"units": "mol/L"})
    found = speciate(copper, ph=xr.DataArray([7.8, 8.2], {"year": [2100, 2000]}))
    assert found.free_ion.dims == ("box", "year") and found.free_ion.units == "mol/L"
    assert found.free_ion.sel(box="bay", year=2100) == speciate(ph=7.8).free_ion
    assert speciate(np.zeros((0, 3))).free_ion.shape == (0, 3)
    assert speciate(ligands={}).particulate == 0


def test_a_new_ligand_or_complex_needs_only_an_entry():
    rest = 'provenance = "assumed"\nsource = "made up"\n'
    text = TABLE.replace("[ligands]", "[ligands]\nclay = { charge = 0, ideal = true, particulate = true }")
    text += f"[reactions.CuClay]\ntakes = {{ Cu = 1, clay = 1 }}\ncharge = 2\nlog_k = 9\n{rest}"
    text += f"[reactions.CuOHClay]\ntakes = {{ Cu = 1, clay = 1, H2O = 1, H = -1 }}\ncharge = 1\nlog_k = 2\n{rest}"
    text += f"[reactions.CuOH3]\ntakes = {{ Cu = 1, H2O = 3, H = -3 }}\ncharge = -1\nlog_k = -27\n{rest}"
    held = binding(8.0, 0.0, 0.0, table=ReactionTable.parse(text))
    found = species(1e-9, held, SITES | {"clay": 12.0})
    np.testing.assert_allclose([found[name] for name in ("CuClay", "CuOHClay", "CuOH3")], [1, 10, 1e-12], rtol=1e-12)
    assert {"CuClay", "CuOHClay"} < set(held.particulate)
    for old, new, words in [("charge = 2", "charge = 1", "balance"), ("clay = 1 }", "clay = 2 }", "at most one")]:
        with pytest.raises(ocean_pop.InputError, match=words):
            ReactionTable.parse(text.replace(old, new))


class Opaque(NDArrayOperatorsMixin):
    """Like a symbolic expression, it allows arithmetic and nothing that looks at its value."""

    def __init__(self, value):
        self.value = value

    def __array_ufunc__(self, ufunc, method, *inputs):
        assert ufunc in (np.add, np.subtract, np.multiply, np.divide, np.power, np.sqrt)
        return Opaque(ufunc(*(getattr(each, "value", each) for each in inputs)))

    def __bool__(self, *_, **__):
        raise TypeError("the value was looked at")

    __array__ = __bool__


def test_expressions_pass_through():
    def found(wrap):
        held = binding(*map(wrap, WATER.values()), {"CuDOM": wrap(11.0)}, {"neutral": wrap(1.1), "water": wrap(0.98)})
        return species(wrap(4e-11), held, {name: wrap(total) for name, total in SITES.items()})

    expressions = [each.value for each in found(Opaque).values()]
    np.testing.assert_allclose(expressions, list(found(float).values()), rtol=1e-13)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"copper": [1e-8, -1e-9]}, "copper has the value -1e-09.*mol/L"),
        ({"copper": np.nan}, "copper has the value nan"),
        ({"copper": np.ma.masked_array([1e-8], [True])}, "copper has the value nan"),
        ({"copper": "3 ug/L"}, "copper is not a number"),
        ({"copper": xr.DataArray(3.0, attrs={"units": "ug/L"})}, "copper is in ug/L"),
        ({"ph": 15}, "0 to 14"),
        ({"ionic_strength": 35}, "ionic_strength has the value 35"),
        ({"ligands": {"DOM": 1e-8}}, "Did you mean 'dom'"),
        ({"ligands": {"dom": None}}, r"ligands\['dom'\] is not a number"),
        ({"ligands": 1e-8}, "dictionary"),
        ({"log_k": {"CuDom": 10}}, "Did you mean 'CuDOM'"),
        ({"log_k": {"OH": None}}, "Drop both"),
        ({"activity": {"coper": 0.1}}, "Did you mean 'copper'"),
        ({"copper": [0, 1e-8], "ph": [7, 8, 9]}, r"copper \(2,\), ph \(3,\)"),
        ({"copper": xr.DataArray([0, 1e-8], {"x": [0, 1]}), "ph": xr.DataArray([7, 8], {"x": [1, 2]})}, "do not match"),
        ({"copper": xr.DataArray(np.zeros((2, 2))), "ph": [7, 8]}, "all DataArrays"),
    ],
)
def test_bad_input_is_refused(changes, words):
    with pytest.raises(ocean_pop.InputError, match=words):
        speciate(**changes)


def test_it_compiles_nothing_else_and_leaves_later_compiling_intact():
    code = f"""
import ocean_pop, ocean_pop.transport.stepper
from ocean_pop import kernels
first = ocean_pop.speciate(1e-8, ligands={SITES}, **{WATER})
assert [each.__name__ for each in kernels._kernels if each.signatures] == ["free_ions"]
kernels.compile_kernels()
assert all(len(each.signatures) == 1 for each in kernels._kernels)
assert ocean_pop.speciate([1e-8, 0], ligands={SITES}, **{WATER}).free_ion[0] == first.free_ion
"""
    subprocess.run([sys.executable, "-c", code], check=True)
