import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
from chemicals.identifiers import ChemicalMetadataDB

from benchmarks.server import wait_for
from measurements.science import second_process
from measurements.science.errors import BadInput
from measurements.science.substances.library import look_up
from measurements.science.substances.names import identify
from measurements.science.substances.naming.index import by_cas, by_inchikey, by_name

look_up_anew = look_up.__wrapped__


@pytest.fixture
def library(monkeypatch):
    monkeypatch.setattr(second_process.LOOKING_UP, "is_wanted", True)
    yield second_process.LOOKING_UP
    second_process.LOOKING_UP.stop()


def its_processes():
    found = []
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):  # What an earlier test started may have just ended.
            if child.cmdline()[-1:] == ["library"]:
                found.append(child)
    return found


def test_the_second_process_gives_the_same_answers_and_ends_when_idle(library, monkeypatch):
    identities = [identify(name) for name in ("ethanol", "water", "SDS", "NaCl", "Tween 20")]
    apart = [vars(look_up_anew(identity)) for identity in identities]
    with pytest.raises(BadInput, match="smiles: “C1CC” is not a valid SMILES"):
        identify("SMILES=C1CC")
    (process,) = its_processes()
    monkeypatch.setattr(second_process, "IDLE_S", 0.1)
    wait_for(lambda: not process.is_running())
    assert library.is_wanted
    library.is_wanted = False
    assert apart == [vars(look_up_anew(identity)) for identity in identities]


def test_a_liquid_is_found_even_if_the_second_process_cannot_start(library, monkeypatch, caplog):
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert look_up_anew(identify("ethanol")).get("boiling_point_K", 298.15).value == pytest.approx(351.4, abs=0.3)
    assert "The server does its work now" in caplog.text


def test_a_server_finds_liquids_and_draws_without_loading_the_large_libraries():
    code = """
import sys
from measurements.science.substances import library
from measurements.science.second_process import use_second_processes
from measurements.formats.plots import Plot, drawn
use_second_processes()
for name in ("toluene", "KCl", "PEG 400", "CCCCOCCC", "2-ethoxyethyl methacrylate"):
    library.find_substance(name)
assert drawn(Plot("x", "y", [])).startswith(b"\\x89PNG")
print({"rdkit", "pandas", "thermo", "matplotlib"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_tables_are_searched_as_the_library_itself_does():
    theirs = ChemicalMetadataDB()
    for compound in list(theirs.CAS_index.values())[::7]:
        found = by_cas(compound.CASs)
        assert (found.formula, found.molar_mass_g_mol) == (compound.formula, compound.MW)
        assert by_name(name := compound.common_name.lower()).cas == theirs.search_name(name).CASs
        if compound.InChI_key:
            assert by_inchikey(compound.InChI_key).cas == theirs.search_InChI_key(compound.InChI_key).CASs
