"""What the commands do without a database, with DataFrames in and out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from measurements.formats.reading.reader import Choices, Parsed
from measurements.science.checks import REPORTED_TEMPERATURE_K, check_range
from measurements.science.errors import bad
from modeling.science.equations import parse_model
from modeling.science.literature import BUILT_IN, NO_LITERATURE
from modeling.science.prediction import Predictor

from .frames import Source, choices_of, content_of, frame_of, read_with_advice
from .tables.adsorption import adsorption_rows, warnings_in
from .tables.entries import entry_rows
from .tables.files import read_checked, reading_notes
from .tables.fits import fitted_isotherms
from .tables.predictions import answers_to, grounds_of, known_in, one_mixture, resolver_for, warnings_of
from .tables.reduction import reduced_runs

if TYPE_CHECKING:
    import pandas as pd


def read(source: Source, /, **choices: Any) -> pd.DataFrame:
    """Read and check a table of drop runs or surface tensions, in any layout that the commands read.

    Parameters
    ----------
    source : path, bytes or DataFrame
        CSV, a workbook, ThermoML or .eln. A DataFrame is read as the CSV file that it would be saved as, so messages
        call its first row of data "row 2".
    **choices
        Answers to what the table leaves open, named as the commands' flags: `columns` and `liquids` (dictionaries,
        from what is written to what is meant), `decimal`, `date_order`, `temperature_unit`, `encoding`, `sheet`,
        `source`, `liquid_1`, `liquid_2`, `temperature` and `made_up_at` (with the unit, as "25C") and `volume_mL`.

    Returns
    -------
    DataFrame
        A row for each run or measurement under the standard columns, whose names end in their units: K, mN/m, g/cm³.
        `x1` is a mole fraction. `reduce`, `fit` and `predict` take this table.

    Raises
    ------
    BadInput
        With the place and cause of every problem.

    Examples
    --------
    >>> table = read(b"liquid;T (C);surface tension (dyn/cm)\\ntoluene;25;27,9\\nwater;20;72,7")
    >>> table[["liquid_1", "temperature_K", "sigma_mN_m"]]
      liquid_1  temperature_K  sigma_mN_m
    0  toluene         298.15        27.9
    1    water         293.15        72.7
    """
    parsed = read_with_advice(*content_of(source), choices_of(choices))
    columns, rows = entry_rows(parsed)
    return frame_of(rows, columns, cautions=reading_notes(parsed))


def reduce(source: Source) -> pd.DataFrame:
    """Work out the surface tension of each drop run, as `stalagma reduce` does.

    Parameters
    ----------
    source : path, bytes or DataFrame
        Drop runs with their water references. If the table needs choices, pass it through `read` first.

    Returns
    -------
    DataFrame
        A row for each run. In mN/m: `sigma_mN_m`, its standard uncertainty `u_sigma_mN_m`, `expanded_u_mN_m` (95 %)
        and the uncorrected `sigma_plain_mN_m`. Also the mixture, `temperature_K`, `tip_radius_mm`, `density_g_cm3`
        and `flags`.

    Raises
    ------
    BadInput
        With the place and cause of every problem.

    Examples
    --------
    >>> import pandas as pd
    >>> run = {"liquid_1": "cyclopentane", "liquid_2": "toluene", "x1": 0.2, "temperature_C": 25, "volume_mL": 5}
    >>> run |= {"density_g_cm3": 0.8401, "drops_1": 262, "drops_2": 262, "water_drops_1": 107, "water_drops_2": 106.5}
    >>> reduce(pd.DataFrame([run]))["sigma_mN_m"].round(1).tolist()
    [26.5]
    """
    content, name = content_of(source)
    parsed = read_with_advice(content, name, Choices())
    runs = reduced_runs(parsed, name)
    cautions = [*reading_notes(parsed), *(line for run in runs for line in run.warnings)]
    return frame_of([run.row for run in runs], cautions=cautions)


def fit(source: Source, model: str | Sequence[str] | None = None) -> pd.DataFrame:
    """Fit and rank the mixture equations on each isotherm, as `stalagma fit` does.

    Parameters
    ----------
    source : path, bytes or DataFrame
        Surface tensions or drop runs. If the table needs choices, pass it through `read` first.
    model : str or list of str, optional
        Only these equations, by their keys, such as "eberhart" or "redlich_kister:3". All, unless given.

    Returns
    -------
    DataFrame
        A row for each equation on each isotherm: `rank`, `recommended`, `status`, the mean deviation `aad_percent`
        and the error on points left out, `cv_aad_percent`. `parameters`, `standard_errors` and `parameter_units`
        hold dictionaries. `attrs["notes"]` has each isotherm's recommendation in words.

    Raises
    ------
    BadInput
        With the place and cause of every problem.

    Examples
    --------
    >>> import pandas as pd
    >>> points = pd.DataFrame({"x1": [0, 0.25, 0.5, 0.75, 1], "sigma_mN_m": [28, 24.75, 22, 19.75, 18]})
    >>> points = points.assign(liquid_1="hexane", liquid_2="toluene", temperature_K=298.15)
    >>> [round(value, 3) for value in fit(points, model="redlich_kister:1").loc[0, "parameters"].values()]
    [-4.0]
    """
    models = [model] if isinstance(model, str) else model
    if models is not None and not (isinstance(models, Sequence) and all(isinstance(key, str) for key in models)):
        raise bad("model", 'give the key of an equation, such as "eberhart", or a list of keys')
    for key in models or ():
        parse_model(key)
    content, name = content_of(source)
    parsed = read_with_advice(content, name, Choices())
    isotherms = fitted_isotherms(parsed, name, models or None)
    return frame_of(
        [row for isotherm in isotherms for row in isotherm.rows],
        cautions=[*reading_notes(parsed), *(f"{each.title}: {note}" for each in isotherms for note in each.notes)],
        remarks=[f"{each.title}: {each.recommendation}" for each in isotherms],
    )


def adsorption(source: Source, surface_active: bool = False) -> pd.DataFrame:
    """The CMC, pC20, surface excess and area per molecule of each curve, as `stalagma adsorption` gives them.

    Parameters
    ----------
    source : path, bytes or DataFrame
        Surface tensions or drop runs. If the table needs choices, pass it through `read` first.
    surface_active : bool, optional
        Take every curve as a surface-active solute's. Otherwise a mixture of liquids or a salt gets an empty row.

    Returns
    -------
    DataFrame
        A row for each dilution series: `cmc_mmol_L` with its 95 % interval, `sigma_at_cmc_mN_m`, `pc20`,
        `surface_excess_umol_m2`, `area_nm2` and `gibbs_n`. A product with no molar mass has only `cmc_g_L`.
        `flags` has a code for each doubt, and `warnings` says it in words. What the points do not show is NaN.

    Raises
    ------
    BadInput
        With the place and cause of every problem.

    Examples
    --------
    >>> import pandas as pd
    >>> made_up = {"molarity_1_mmol_L": [0.5, 1, 2, 4, 6, 12, 24, 48], "sigma_mN_m": [68, 65, 59, 50, 44, 39, 39, 39]}
    >>> points = pd.DataFrame(made_up).assign(liquid_1="SDS", liquid_2="water", temperature_K=298.15)
    >>> round(adsorption(points).loc[0, "cmc_mmol_L"])
    8
    """
    content, name = content_of(source)
    parsed = read_with_advice(content, name, Choices())
    rows = adsorption_rows(parsed, name, "surface_active" if surface_active else "")
    return frame_of(rows, cautions=[*reading_notes(parsed), *warnings_in(rows)])


def predict(
    mixture: Mapping[str, float | str | None] | Source,
    temperature_K: float = 298.15,
    data: Source | None = None,
    made_up_at_K: float | None = None,
    *,
    literature: bool = True,
) -> pd.DataFrame:
    """The surface tension of a mixture with its 95 % interval, as `stalagma predict` gives it.

    No database is read. To use a group's measurements, pass them as `data`, or ask the server: see `connect`.

    Parameters
    ----------
    mixture : dict, or a path, bytes or DataFrame
        Each liquid's mole fraction, or its amount as a text with a unit: "1 mM", "10 % w/w", "5 g/L", "1:2 v/v". One
        may be None, for the rest or the solvent. Or a table of mixtures, on any basis.
    temperature_K : float
        In kelvin. For a table, it counts only if the table gives no temperature.
    data : path, bytes or DataFrame, optional
        Measurements or drop runs to predict from.
    made_up_at_K : float, optional
        In kelvin, the temperature at which volumes and amounts per litre hold. 293.15 unless given.
    literature : bool
        False leaves out the built-in curves, which are fitted to published measurements.

    Returns
    -------
    DataFrame
        A row for each mixture, in order: `sigma_mN_m` and its interval from `low_mN_m` to `high_mN_m` (all in mN/m),
        `model`, `method` and `warnings`. A row that cannot be answered has no σ, and says why in `warnings`.

    Raises
    ------
    BadInput
        For bad input, and if no row can be answered.

    Examples
    --------
    >>> predict({"water": 1}, temperature_K=298.15)["sigma_mN_m"].round(1).tolist()
    [72.0]
    """
    if not isinstance(temperature_K, Real):
        raise bad("temperature_K", "give a number of kelvin, such as 298.15")
    if not isinstance(made_up_at_K, Real | None):
        raise bad("made_up_at_K", "give a number of kelvin, such as 293.15")
    kelvin = float(temperature_K)
    check_range("temperature_K", kelvin, *REPORTED_TEMPERATURE_K, "K", "Is it in °C?")
    given = Parsed() if data is None else read_with_advice(*content_of(data), Choices())
    cautions, resolve = reading_notes(given), resolver_for(given)
    if isinstance(mixture, Mapping):
        parts = [(str(liquid), "" if amount is None else str(amount)) for liquid, amount in mixture.items()]
        wanted = one_mixture(parts, "mole_fraction", kelvin, "", resolve, made_up_at_K)
    else:
        choices = Choices(temperature=f"{kelvin} K", made_up_at=f"{made_up_at_K} K" if made_up_at_K else "")
        wanted = read_checked(*content_of(mixture), choices, resolve, wanted=True)
    answers = answers_to(wanted, Predictor(known_in(given), literature=BUILT_IN if literature else NO_LITERATURE))
    found = [answer.prediction for answer in answers if answer.prediction]
    refusals = [answer.refusal for answer in answers if answer.refusal]
    if not found:
        raise bad("", "\n".join(refusals))
    cautions += [*reading_notes(wanted), *warnings_of(found), *refusals]
    return frame_of([answer.row for answer in answers], cautions=cautions, remarks=grounds_of(found))
