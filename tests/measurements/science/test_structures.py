"""InChIKeys are PubChem's, as the `chemicals` library lists them; the chemistry is that of any textbook."""

import pytest

from measurements.formats.reading.reader import read
from measurements.science.errors import BadInput
from measurements.science.substances.library import find_substance
from measurements.science.substances.molecules import structure_of
from measurements.science.substances.structure import Structure

ETHANOL = "LFQSCWFLJHTTHZ-UHFFFAOYSA-N"


@pytest.mark.parametrize("text", ["EtOH", "SMILES=OCC", "InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3", ETHANOL])
def test_a_name_and_each_form_of_structure_are_one_liquid(text):
    found = find_substance(text)
    assert (found.key, found.inchikey, found.smiles) == ("64-17-5", ETHANOL, "CCO")


def test_stereoisomers_keep_their_own_keys():
    assert find_substance("cis-decalin").inchikey != find_substance("trans-decalin").inchikey


@pytest.mark.parametrize(
    ("name", "donor", "amine"),
    [
        ("morpholine", True, True),
        ("triethylamine", False, True),
        ("aniline", True, False),
        ("formamide", True, False),
        ("DMF", False, False),
        ("anisol", False, False),
        ("pyrrole", True, False),
        ("D2O", True, False),
        ("chloroform", False, False),
    ],
)
def test_hydrogen_bonds_and_amines(name, donor, amine):
    structure = find_substance(name).structure
    assert (structure.hydrogen_bond_donor, structure.amine) == (donor, amine)


@pytest.mark.parametrize(
    ("smiles", "kind", "charges", "chain"),
    [
        ("CCCCCCCCCCCCOS(=O)(=O)[O-].[Na+]", "surfactant", [1, -1], 12),
        ("CCCCCCCCCCCCOCCOCCOCCOCCO", "surfactant", [], 12),
        ("CCCCCCCCCCCC[N+](C)(C)CC(=O)[O-]", "surfactant", [], 12),
        ("CCCCCCCCCCCC[N+](C)(C)CCC[N+](C)(C)CCCCCCCCCCCC.[Br-].[Br-]", "surfactant", [2, -1, -1], 12),
        ("CCCCCCCCCCCCN.Cl", "surfactant", [1, -1], 12),
        ("Cl[Ca]Cl", "salt", [2, -1, -1], 0),
        ("O.O.[Cl-].[Cl-].[Ca+2]", "salt", [2, -1, -1], 0),
        ("CCCCn1cc[n+](C)c1.F[B-](F)(F)F", "ionic_liquid", [1, -1], 4),
        ("NCCO.OC=O", "ionic_liquid", [1, -1], 2),
        ("OCC(O)C(O)C(O)C(O)CO", "sugar", [], 6),
        ("OCC(O)CO", "molecular", [], 3),
        ("CCCCCCCCO", "molecular", [], 8),
        ("Cl[Ti](Cl)(Cl)Cl", "molecular", [], 0),
    ],
)
def test_kinds_and_ions(smiles, kind, charges, chain):
    structure = structure_of(smiles)
    assert (structure.kind, structure.longest_chain) == (kind, chain)
    assert [ion.charge for ion in structure.ions for _ in range(ion.count)] == charges
    assert Structure.from_json(structure.as_json()) == structure


@pytest.mark.parametrize(("text", "words"), [("C1CC", "not a valid"), ("CC O", "not a valid"), ("[Na+]", "charge")])
def test_a_bad_structure_is_refused(text, words):
    with pytest.raises(BadInput, match=words):
        structure_of(text)


def substances_of(header, *rows):
    lines = [f"{header},temperature_K,sigma_mN_m", *(f"{row},298.15,30" for row in rows)]
    parsed = read("\n".join(lines).encode(), "a.csv")
    return [parsed.substances[entry.mixture.liquids[0]] for entry in parsed.measurements], parsed.notes


def test_a_files_structure_identifies_its_liquid():
    ours = "CCCCCCCOCCOCC(F)F"
    found, notes = substances_of(
        "liquid_1,smiles_1", "xylene,Cc1ccc(C)cc1", ",OCC", f"ether 7,{ours}", "E7,FC(F)COCCOCCCCCCC", "hexane,CCCCCCC"
    )
    assert [s.name for s in found] == ["p-xylene", "ethanol", "ether 7", "E7", "heptane"]
    assert found[2].key == found[3].key
    assert found[2].molar_mass_g_mol == pytest.approx(224.29, abs=0.01)  # C11H22F2O2
    assert any("hexane" in note and "structure decides" in note for note in notes)


def test_a_molar_mass_that_is_not_the_structures_makes_a_product():
    (found,), notes = substances_of("liquid_1,smiles_1,molar_mass_1_g_mol", "our glycol,OCCOCCOCCO,160")
    assert (found.cas, found.inchikey, found.molar_mass_g_mol) == ("", "", 160)
    assert found.structure.hydrogen_bond_donor
    assert any("typical molecule" in note for note in notes)


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("3-hexanol", "liquid"),
        ("2-ethylfuran", "liquid"),
        ("dimethyl maleate", "liquid"),
        ("hexachloroethane", "solid"),
    ],
)
def test_a_false_melting_point_makes_no_solid_of_a_liquid(name, state):
    """The library's first melting points of the three liquids are 459, 413 and 315 K. The solid sublimes."""
    assert find_substance(name).state(298.15) == state
