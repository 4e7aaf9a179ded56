"""What a pack says, for each kind of system."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pytest import approx

from measurements.formats.amounts import parse_mixture
from measurements.models import DropRun, Liquid
from measurements.science.entries import MixtureEntry
from measurements.science.errors import BadInput
from measurements.services.liquids import save_liquid, save_lot
from measurements.services.reducing import REDUCING
from measurements.services.runs import save_run
from measurements.services.series import save_project, save_series
from modeling.paper.choices import PackChoices
from modeling.paper.text import plain
from modeling.services.paper import pack_of, select
from tests.lab import DEMO, RUNS, SIGMAS, counts, ingest, log_run, pair, person, report_value

pytestmark = pytest.mark.django_db
PAIR = ["cyclopentane", "toluene"]


def reduce_runs():
    """A pack makes its own fits, so the stored comparisons need not be made."""
    while REDUCING.do_next():
        pass


def pack(*liquids, selectors=(), **choices):
    reduce_runs()
    return pack_of(select(liquids=liquids, **dict(selectors)), PackChoices(**choices))


def table(made, name, number=0):
    return [each for each in made.tables if each.name == name][number]


def cells(made, name, number=0):
    return {plain(column.head): list(column.cells) for column in table(made, name, number).columns}


def numbers(texts):
    return [float(text) for text in texts if text]


def test_runs_give_the_data_its_footnote_the_samples_and_the_methods():
    ingest(RUNS)
    values = {"liquid": Liquid.objects.get(name="toluene"), "label": "B7", "supplier": "Merck", "purity_percent": 99.8}
    save_run(pk=DropRun.objects.first().pk, values={"lots": [save_lot(values=values, user=None)]}, user=None)
    made = pack(*PAIR)
    data, samples = cells(made, "Data"), cells(made, "Samples")
    assert data["x1"] == ["0.0000", "0.2000", "0.4000", "0.6000", "0.8000", "1.0000"]
    assert data["ρ/(g·cm−3)"][:3] == ["0.8622", "0.8401", "0.8170"]
    assert numbers(data["σ/(mN·m−1)"]) == approx(SIGMAS, abs=0.011)
    excess = [
        sigma - (x * SIGMAS[-1] + (1 - x) * SIGMAS[0]) for x, sigma in zip(numbers(data["x1"]), SIGMAS, strict=True)
    ]
    assert numbers(data["σE/(mN·m−1)"]) == approx(excess, abs=0.011)
    expanded = [run.result.expanded_u_mN_m for run in DropRun.objects.order_by("pk")]
    assert numbers(data["U(σ)/(mN·m−1)"]) == approx(expanded, abs=0.0051)
    # Each amount has 0.5 %, so u(x) = x (1 − x) · 0.005 √2, which is largest at 0.4 and 0.6.
    assert "u(T) = 0.1 K, u(x1) = 0.0017 and u(ρ) = 0.0005 g·cm−3" in plain(table(made, "Data").footnote)
    assert (samples["CAS number"], samples["supplier"]) == (["287-92-3", "108-88-3"], ["not recorded", "Merck"])
    # Jasper's compilation gives 27.9 mN/m for toluene.
    assert numbers(cells(made, "Pure liquids")["σ(lit.)/(mN·m−1)"])[-2:] == approx([27.9, 27.9], abs=0.15)
    methods = plain(made.paragraphs[0].text)
    for fact in ("delivered volume 5 mL", "mean of 4 readings", "reference liquid was water", "Harkins and Brown"):
        assert fact in methods


def test_the_published_table_is_given_back_at_all_temperatures():
    """Dwivedi 2023 prints Vᴱ = −0.798 at x₁ = 0.5. Least squares on its σ gives these four terms."""
    ingest(DEMO / "benzyl-alcohol-phenylethanol.csv")
    made = pack("benzyl alcohol", "2-phenylethanol", curves=("redlich_kister:4",))
    data, fitted = cells(made, "Data"), cells(made, "Parameters")
    assert [plain(each) for each in table(made, "Data").headings.values()] == [f"T = {t}.15 K" for t in (298, 308, 318)]
    assert data["σ/(mN·m−1)"][:3] == ["39.43", "39.20", "39.00"]
    assert float(data["VE/(cm3·mol−1)"][5]) == approx(-0.798, abs=0.006)
    terms = [[float(fitted[f"A{k}/(mN·m−1)"][row]) for k in range(4)] for row in (0, 2)]
    assert terms[0] == approx([-1.623, 0.627, 0.457, -0.559], abs=0.001)
    # At 308.15 K no end was measured, and the printed terms must still give the printed excess values.
    for x, excess in zip(numbers(data["x1"][11:20]), numbers(data["σE/(mN·m−1)"][11:20]), strict=True):
        assert x * (1 - x) * sum(a * (2 * x - 1) ** k for k, a in enumerate(terms[1])) == approx(excess, abs=0.04)
    assert "not measured with these mixtures" in table(made, "Data").footnote
    assert [(len(f.plot.series), len(f.plot.curves)) for f in made.figures] == [(3, 3)] * 3
    assert all(curve.y[0] == approx(0, abs=1e-3) for curve in made.figures[1].plot.curves)


def test_sources_are_not_pooled_and_what_is_left_out_is_counted():
    ingest(RUNS)
    for x, sigma in ((0.3, 25.5), (0.5, 24.4)):
        report_value(pair(x), sigma, source="Another paper")
    reduce_runs()
    excluded, corrected = DropRun.objects.order_by("pk")[1:3]
    save_run(pk=excluded.pk, values={"excluded_reason": "A bubble"}, user=None)
    reduce_runs()
    save_run(pk=corrected.pk, values={"readings": counts(270, 270)}, user=None)
    log_run(mixture=pair(0.9))
    made = pack_of(select(liquids=PAIR), PackChoices())
    assert cells(made, "Data")["x1"] == ["0.0000", "0.6000", "0.8000", "1.0000"]
    assert "Left out: 1 value excluded and 2 values out of date." in table(made, "Data").footnote
    assert "leaves out 2 values from: Another paper" in made.remarks[0]
    other = pack(*PAIR, selectors={"source": "another"})
    assert cells(other, "Data")["σ/(mN·m−1)"] == ["25.5", "24.4"]
    assert other.references[0].note == "Another paper"


def test_a_series_is_a_selection_even_in_a_project_that_is_kept_out():
    manager = person("manager")
    project = save_project(values={"name": "Class", "pooled": False}, user=manager)
    series = save_series(values={"name": "Monday", "project": project}, user=manager)
    log_run(mixture=pair(0.2))
    log_run(mixture=pair(0.3), series=series, simulated=True)
    log_run(mixture=pair(0.4), simulated=True)
    assert cells(pack(*PAIR, selectors={"source": "simulated"}), "Data")["x1"] == ["0.4000"]
    made = pack(selectors={"series": "monday"})
    assert cells(made, "Data")["x1"] == ["0.3000"]
    labelled = [made.title, made.paragraphs[0].text, *(each.caption for each in (*made.tables, *made.figures))]
    assert all("simulated" in text for text in labelled) and made.figures[0].plot.title == "Simulated data"


def test_a_surfactant_gets_its_table_in_the_unit_entered_or_chosen():
    """The runs are simulated for a CMC of 8.1 mmol/L at 39.5 mN/m."""
    ingest(DEMO / "simulated-sds-runs.csv")
    made = pack("water", "SDS")
    micelles = cells(made, "Micelles")
    assert cells(made, "Data")["c2/(mmol·L−1)"][:3] == ["0.25", "0.50", "1.00"]
    assert numbers(micelles["CMC/(mmol·L−1)"] + micelles["σCMC/(mN·m−1)"]) == approx([8.1, 39.5], rel=0.02)
    assert cells(made, "Adsorption")["n"] == ["2"] and "ur(c2) = 0.01" in plain(table(made, "Data").footnote)
    (figure,) = made.figures
    assert figure.plot.log_x and (min(figure.plot.curves[0].x), max(figure.plot.curves[0].x)) == approx((0.25, 40), 0.1)
    chosen = pack("SDS", "water", unit="g/L", temperature_unit="C", curves=("none",), y_label="*γ* (mN/m)")
    micelles, plot = cells(chosen, "Micelles"), chosen.figures[0].plot
    assert (micelles["t/°C"], float(micelles["CMC/(g·L−1)"][0])) == (["25.00"], approx(8.1 * 0.28838, rel=0.02))
    assert (plain(plot.y_label), plot.curves) == ("γ (mN/m)", [])


def test_a_salt_gets_its_slope():
    for m in (0, 0.5, 1, 2, 3):
        report_value(MixtureEntry(("NaCl", "water"), "molality_mol_kg", (m, None)), 72 + 1.6 * m)
    made = pack("NaCl", "water")
    assert cells(made, "Data")["m1/(mol·kg−1)"] == ["0", "0.5", "1.0", "2.0", "3.0"]
    assert numbers(cells(made, "Slopes")["k/(mN·m−1·kg·mol−1)"]) == approx([1.6], abs=0.001)


def test_a_product_is_given_by_mass_alone():
    save_liquid(values={"name": "Sparkle", "molar_mass_g_mol": None}, user=None)
    for c, sigma in ((0.01, 68), (0.05, 58), (0.1, 51), (0.3, 40), (0.6, 33), (1, 30.2), (3, 30), (10, 29.8)):
        report_value(parse_mixture(["Sparkle", "water"], [f"{c} g/L", None]), sigma)
    made = pack("Sparkle", "water")
    assert list(cells(made, "Data")) == ["γ1/(g·L−1)", "σ/(mN·m−1)"]
    assert 0.6 < float(cells(made, "Micelles")["CMC/(g·L−1)"][0]) < 1
    assert not any("mol" in head for head in cells(made, "Micelles"))
    with pytest.raises(BadInput, match="cannot be given in mM"):
        pack("Sparkle", "water", unit="mM")


def test_weighed_liquids_are_given_by_mass_and_by_moles():
    report_value(MixtureEntry(("ethanol", "water"), "mass_g", (2, 8)), 38.0)
    data = cells(pack("ethanol", "water"), "Data")
    assert (data["100w1"], data["x1"]) == (["20.00"], [f"{2 / 46.068 / (2 / 46.068 + 8 / 18.015):.4f}"])


def test_a_pure_liquid_runs_against_temperature():
    """These values of benzene fall by 0.67 mN/m every 5 K."""
    ingest(DEMO / "benzene-hexane-pure.csv")
    made = pack("benzene")
    assert cells(made, "Data")["T/K"] == ["298.15", "303.15", "308.15", "313.15"]
    assert numbers(cells(made, "Surface entropy")["Ss/(mJ·m−2·K−1)"]) == approx([0.134])
    assert [plain(figure.plot.x_label) for figure in made.figures] == ["T/K"]


def test_a_ternary_has_two_amounts_and_a_figure_of_deviations():
    liquids, pure = ("hexane", "toluene", "cyclohexane"), (18.0, 28.0, 24.0)
    inside = [(x, (1 - x) * share, (1 - x) * (1 - share)) for x in (0.2, 0.4, 0.6) for share in (0.25, 0.75)]
    for x in [(1, 0, 0), (0, 1, 0), (0, 0, 1), *inside]:
        report_value(MixtureEntry(liquids, amounts=x), sum(a * b for a, b in zip(x, pure, strict=True)) - x[0] * x[1])
    made = pack(*liquids)
    data = cells(made, "Data")
    expected = [-a * b for a, b in zip(numbers(data["x1"]), numbers(data["x2"]), strict=True)]
    assert numbers(data["σE/(mN·m−1)"]) == approx(expected, abs=0.006)
    assert "x2/(x2 + x3) = 0.25" in [plain(series.label) for series in made.figures[0].plot.series]
    assert made.figures[-1].caption.startswith("Deviations")


def test_more_runs_cost_no_more_queries(client):
    client.force_login(person("viewer"))

    def queries(*fractions):
        system = [log_run(mixture=pair(x)) for x in fractions][0].mixture.system_id  # noqa: RUF015
        reduce_runs()
        client.get("/admin/paper/", {"system": system})
        with CaptureQueriesContext(connection) as made:
            assert "Download for Word" in client.get("/admin/paper/", {"system": system}).text
            pack_of(select(system=str(system)), PackChoices())
        return len(made)

    assert queries(0.1, 0.2) == queries(0.3, 0.4, 0.5, 0.6)


def test_the_many_papers_behind_a_common_liquid_share_one_reference():
    report_value(pair(1, "ethanol", "water"), 21.9)
    (curve,) = [each for each in pack("ethanol", "water").references if "papers" in each.note]
    assert curve.note.count("10.10") > 20


def test_a_series_that_is_called_after_its_liquids_does_not_repeat_them_in_the_title():
    series = save_series(values={"name": "cyclopentane + toluene at 25 °C"}, user=None)
    log_run(series=series)
    title = pack(selectors={"series": series.name}).title
    assert plain(title) == "Surface tension of cyclopentane + toluene at 25 °C"
