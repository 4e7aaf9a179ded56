"""Whatever needs Django's models is imported late, since the state of the database decides which are loaded."""

from __future__ import annotations

from argparse import ArgumentParser
from functools import partial
from typing import Any

import django
from django.core.management import CommandError

from labsite import console
from labsite.reading import can_be_read_as_it_is, database_exists, load_models_for_reading
from measurements.formats.reading.reader import Parsed, parse_number, parse_temperature
from measurements.science.errors import bad
from measurements.science.uncertainty import with_interval
from modeling.science.data.observations import Observation
from modeling.science.equations import parse_model
from modeling.science.prediction import Prediction, Predictor
from stalagma.tables.predictions import (
    Answer,
    Resolve,
    answers_to,
    grounds_of,
    known_in,
    one_mixture,
    resolver_for,
    warnings_of,
)

TABLE = {
    "liquids": "Liquids",
    "amounts": "Amounts",
    "temperature_K": "T (K)",
    "sigma": "σ (mN/m)",
    "interval": "95 %",
    "model": "Model",
}
FOUND = {
    "amount_of": "Amount of",
    "unit": "in",
    "amount": "is",
    "amount_low": "from",
    "amount_high": "to",
    "mass_1_g": "Liquid 1 (g)",
    "mass_2_g": "Liquid 2 (g)",
}


class Command(console.Command):
    help = "The surface tension of any mixture with its 95 percent interval, or the mixture for a surface tension."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "parts",
            nargs="*",
            metavar="LIQUID=AMOUNT",
            help="such as ethanol=0.3 or 'NaCl=0.5 M'; one amount may be left out, as the rest",
        )
        parser.add_argument(
            "--basis",
            default="",
            metavar="UNIT",
            help="the unit of bare amounts and of --sigma's answer, such as mass_fraction or mM",
        )
        parser.add_argument("--sigma", help="find the compositions of a pair that give this, in mN/m")
        parser.add_argument("--total-mL", type=float, default=100, help="how much the recipe for --sigma makes")
        parser.add_argument("--at", metavar="WANTED", help="a file of mixtures to predict")
        parser.add_argument("--data", metavar="FILE", help="measurements or runs to use, in place of the database")
        parser.add_argument("--model", default="", metavar="KEY", help="force one equation")
        parser.add_argument(
            "--no-literature", dest="literature", action="store_false", help="leave out the built-in curves"
        )
        console.add_format(parser)
        console.add_choices(parser)

    def handle(self, *, parts: list[str], at: str | None, data: str | None, model: str, **options: Any) -> None:
        if bool(parts) == bool(at):
            raise CommandError("Give a mixture, as in `ethanol=0.3 water --temperature 25C`, or else --at FILE.")
        if options["sigma"] and (at or model or any("=" in part for part in parts)):
            raise CommandError("--sigma takes two liquids with no amounts, and no --at or --model.")
        if model:
            parse_model(model)
        choices = console.choices_of(options)
        given = self.read(data, choices) if data else Parsed()
        uses_database = not data and database_exists() and (can_be_read_as_it_is() or self._upgrade())
        load_models_for_reading()
        from measurements.services.catalogue import Catalogue
        from modeling.services.predicting import known_about, predictor_of

        catalogue = Catalogue() if uses_database else None
        known, resolve = known_in(given), catalogue.resolve if catalogue else resolver_for(given)
        wanted = self.read(at, choices, resolve, wanted=True) if at else _typed(parts, options, resolve)
        if catalogue:
            known = known_about(wanted.substances.values(), catalogue, choices.source)
        if options["sigma"]:
            self._find_compositions(wanted, known, options)
        else:
            self._predict(wanted, predictor_of(known, literature=options["literature"]), model, options["format"])

    def _upgrade(self) -> bool:
        django.setup()
        from labsite.database import UpgradeRefused, prepare_database

        try:
            prepare_database()
        except UpgradeRefused as refusal:
            self.say(f"Warning: this prediction is made without the stored data. {refusal}")
            return False
        return True

    def _find_compositions(self, wanted: Parsed, known: list[Observation], options: dict[str, Any]) -> None:
        from modeling.services.predicting import Question

        (entry,) = wanted.measurements
        liquids = [wanted.substances[text] for text in entry.mixture.liquids]
        question = Question.of(liquids, entry.temperature_K, known, literature=options["literature"])
        scale = question.scale(options["basis"], _made_up_at(options))
        found = question.compositions(parse_number(options["sigma"]), options["total_mL"], scale, options["source"])
        rows = []
        for one in found:
            row = one.as_row() | {"temperature_K": round(entry.temperature_K, 6)}
            for i, portion in enumerate(one.recipe, 1):
                row |= {
                    f"liquid_{i}": portion.liquid,
                    f"mass_{i}_g": portion.mass_g,
                    f"volume_{i}_mL": portion.volume_mL,
                }
            rows.append(row)
        self.say_all(dict.fromkeys(one.prediction.two_layers for one in found if one.prediction.two_layers))
        self.print_rows(rows, options["format"], FOUND)
        self._explain([one.prediction for one in found], in_full=True)

    def _predict(self, wanted: Parsed, predictor: Predictor, model: str, form: str) -> None:
        with self.progress_bar() as bar:
            answers = answers_to(wanted, predictor, model, partial(bar.track, description="Predicting"))
        found = [answer.prediction for answer in answers if answer.prediction]
        self.say_all(dict.fromkeys(prediction.two_layers for prediction in found if prediction.two_layers))
        if found:
            self.print_rows([_shown(answer) if form == "table" else answer.row for answer in answers], form, TABLE)
        self._explain(found, in_full=len(answers) == 1)
        if refusals := [answer.refusal for answer in answers if answer.refusal]:
            self.fail("\n".join(refusals))

    def _explain(self, predictions: list[Prediction], *, in_full: bool) -> None:
        apart = {prediction.two_layers for prediction in predictions}
        self.say_all(grounds_of(predictions) if in_full else [])
        self.say_all(f"Warning: {text}" for text in warnings_of(predictions) if text not in apart)


def _typed(parts: list[str], options: dict[str, Any], resolve: Resolve) -> Parsed:
    if not options["temperature"]:
        raise bad("--temperature", "give the temperature, such as 25C or 298.15K")
    amounts = [_liquid_and_amount(part) for part in parts]
    kelvin = parse_temperature(options["temperature"])
    made_up_at_K = _made_up_at(options)
    return one_mixture(amounts, options["basis"] or "mole_fraction", kelvin, options["source"], resolve, made_up_at_K)


def _made_up_at(options: dict[str, Any]) -> float | None:
    return parse_temperature(options["made_up_at"]) if options["made_up_at"] else None


def _liquid_and_amount(part: str) -> tuple[str, str]:
    liquid, _, amount = part.partition("=")
    return liquid, amount


def _shown(answer: Answer) -> dict[str, Any]:
    found = answer.prediction
    sigma, *ends = with_interval(found.sigma_mN_m, found.low_mN_m, found.high_mN_m) if found else ("–",)
    if found and found.two_layers:
        sigma, ends = "two layers", []
    return answer.row | {
        "liquids": answer.liquids,
        "amounts": answer.amounts,
        "sigma": sigma,
        "interval": " to ".join(ends),
    }
