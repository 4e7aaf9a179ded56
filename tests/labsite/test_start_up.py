import re
import subprocess

from benchmarks.server import STALAGMA, environment


def test_predict_reads_what_is_stored_without_loading_the_site_or_the_large_libraries(tmp_path):
    def run(*arguments, **variables):
        env = environment(tmp_path / "home", **variables)
        return subprocess.run([*STALAGMA, *arguments], env=env, capture_output=True, text=True, check=True).stderr

    simulated = tmp_path / "simulated.csv"
    simulated.write_text("liquid_1,liquid_2,x1,temperature_K,sigma_mN_m,source\nhexane,toluene,0.5,298.15,21.5,Ours\n")
    run("ingest", simulated)
    said = run("predict", "hexane=0.3", "toluene", "--temperature", "25C", PYTHONPROFILEIMPORTTIME="1")
    assert "1 mixture at 298.15 K from Ours" in said
    loaded = set(re.findall(r"import time:.*\| +(\w+)", said))
    assert "numpy" in loaded and not loaded & {"scipy", "celery", "unfold", "rest_framework", "pandas", "rdkit"}
