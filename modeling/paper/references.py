"""The works that a pack cites, as the journal lists them and as BibTeX."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from measurements.formats.writing.latex_escapes import latex_of

from .text import cited, italic, plain

# Such as "Redlich and Kister, Ind. Eng. Chem. 40 (1948) 345".
_ARTICLE = re.compile(
    r"(?P<authors>[^\d()]+), (?P<journal>[^,\d]+) (?P<volume>\d+) \((?P<year>\d{4})\) (?P<pages>\d+)(?:, (?P<note>.+))?"
)
_DOI = re.compile(r"10\.\d{4,9}/[^\s{}\\%]+")
MOST_PAPERS_CITED_SINGLY = 5


@dataclass(frozen=True)
class Reference:
    """What could not be split into fields is in `note`. Nothing is filled in that the records do not hold."""

    authors: tuple[str, ...] = ()
    title: str = ""
    journal: str = ""
    year: str = ""
    volume: str = ""
    pages: str = ""
    doi: str = ""
    note: str = ""

    @property
    def key(self) -> str:
        """The same in every pack, so that two packs can share one BibTeX file."""
        opening = unicodedata.normalize("NFKD", " ".join(self.authors) or self.note or self.title)
        name = re.search(r"[A-Za-z]+", opening.encode("ascii", "ignore").decode())
        return f"{name[0].lower() if name else 'ref'}{self.year}-{hashlib.sha256(repr(self).encode()).hexdigest()[:6]}"

    @property
    def text(self) -> str:
        issue = ", ".join(filter(None, (self.year, self.volume and italic(self.volume), self.pages)))
        published = f"{italic(self.journal)} {issue}" if self.journal else issue
        parts = ("; ".join(self.authors), self.title, published, self.note, self.doi and f"DOI: {self.doi}")
        return " ".join(f"{part.rstrip('.')}." for part in parts if part)

    @property
    def bibtex(self) -> str:
        fields = {
            "author": " and ".join(map(_in_bibtex, self.authors)),
            "title": self.title and f"{{{_in_bibtex(self.title)}}}",
            **{name: _in_bibtex(getattr(self, name)) for name in ("journal", "year", "volume", "pages", "note")},
            "doi": self.doi if _DOI.fullmatch(self.doi) and self.doi.isascii() else _in_bibtex(self.doi),
        }
        if self.doi and not (self.title or self.journal or self.note):  # Most styles would print an empty entry.
            fields["note"] = _in_bibtex(f"DOI: {self.doi}")
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        return f"@{'article' if self.journal else 'misc'}{{{self.key},\n{lines}}}\n"


def _in_bibtex(text: str) -> str:
    """BibTeX counts escaped braces too, so a lone one would end the entry."""
    return latex_of(plain(text)).replace(r"\{", r"\textbraceleft{}").replace(r"\}", r"\textbraceright{}")


def reference_of(citation: str, doi: str = "") -> Reference:
    """
    >>> plain(reference_of("Redlich and Kister, Ind. Eng. Chem. 40 (1948) 345").text)
    'Redlich; Kister. Ind. Eng. Chem. 1948, 40, 345.'
    """
    if citation == doi or _DOI.fullmatch(citation):
        return Reference(doi=doi or citation)
    found = _ARTICLE.fullmatch(citation)
    authors = tuple(re.split(", | and ", found["authors"])) if found else ()
    # Initials after a comma would be taken for another author.
    if found is None or not all(re.fullmatch(r"[\w'-]{3,}", name) for name in authors):
        return Reference(note=citation, doi=doi)
    journal, year, volume, pages = found.group("journal", "year", "volume", "pages")
    return Reference(authors, "", journal, year, volume, pages, doi, found["note"] or "")


def references_of_a_curve(papers: Sequence[str]) -> list[Reference]:
    """A common liquid's curve rests on dozens of papers. They share one number, so as not to swamp the list."""
    if len(papers) <= MOST_PAPERS_CITED_SINGLY:
        return [reference_of(paper) for paper in papers]
    return [Reference(note=f"A curve through the values of {len(papers)} papers: {'; '.join(papers)}")]


class Bibliography:
    """Remembers what the parts of a pack cite."""

    def __init__(self) -> None:
        self.references: list[Reference] = []

    def cite(self, *references: Reference, on_the_line: bool = False) -> str:
        self.references += references
        return cited(list(dict.fromkeys(reference.key for reference in references)), on_the_line=on_the_line)

    def cite_equation(self, citation: str) -> str:
        return self.cite(*map(reference_of, citation.split("; ")))


HARKINS_BROWN = Reference(("Harkins", "Brown"), "", "J. Am. Chem. Soc.", "1919", "41", "499")
IAPWS_SIGMA = Reference(("IAPWS",), "Revised Release on Surface Tension of Ordinary Water Substance", year="2014")
IAPWS_95 = Reference(
    ("Wagner, W.", "Pruß, A."),
    "The IAPWS Formulation 1995 for the Thermodynamic Properties of Ordinary Water Substance for General and "
    "Scientific Use",
    *("J. Phys. Chem. Ref. Data", "2002", "31", "387"),
)
GUM = Reference(("JCGM",), "Guide to the Expression of Uncertainty in Measurement (JCGM 100:2008)", year="2008")

# The works behind the names that the `thermo` library gives its methods.
_COMPILATIONS = {
    "CRC_INORG_L": "CRC Handbook of Chemistry and Physics",
    "VDI_PPDS": "VDI Heat Atlas, 2nd ed.; Springer: Berlin, 2010",
    "DIPPR_PERRY_8E": "Perry's Chemical Engineers' Handbook, 8th ed.; McGraw-Hill, 2007",
    "JASPER": "Jasper, J. Phys. Chem. Ref. Data 1 (1972) 841",
    "SOMAYAJULU2": "Mulero, Parra and Cachadina, Fluid Phase Equilibria 339 (2013) 81",
    "REFPROP_FIT": "A fit to the values of NIST's REFPROP",
    "HEOS_FIT": "A fit to the liquid's reference equation of state",
}


def library_reference(source: str) -> Reference:
    """For the `source` of a value of the library, such as "thermo 0.6.1: VDI_PPDS"."""
    if "IAPWS" in source:
        return IAPWS_SIGMA if "SIGMA" in source else IAPWS_95
    library, _, method = source.partition(": ")
    return reference_of(
        f"{_COMPILATIONS.get(method) or f'The correlation “{method}”'}, as given by the Python library {library}"
    )
