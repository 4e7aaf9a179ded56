"""A zip of a document for pdflatex, its figures as PDF, and its references as BibTeX."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator

from measurements.formats.writing.latex_escapes import DEFINITIONS, latex_of
from measurements.science.second_process import WRITING, in_second_process

from ..pack import Column, Pack, Paragraph, Table
from ..text import spans
from .images import image_of
from .layout import NO_BREAK, REMARKS_HEADING, column_widths_pt, is_short, typeset

_OPENING = r"""% Run pdflatex twice. To use BibTeX, put \bibliography{references} in the place of thebibliography.
\documentclass[a4paper,10pt]{article}
\usepackage[textwidth=468pt,vmargin=25mm]{geometry}
\usepackage{booktabs,longtable,dcolumn,graphicx,float}
\usepackage[superscript]{cite}
\setlength{\tabcolsep}{4pt}\setlength{\emergencystretch}{3em}
\setlength{\LTleft}{0pt}\setlength{\LTright}{0pt}\setlength{\parindent}{0pt}\raggedbottom
\newcommand{\stacross}[2]{\multicolumn{#1}{@{}l@{}}{\makebox[0pt][l]{\parbox[t]{\textwidth}{\strut#2\strut}}}}
\makeatletter
\renewcommand{\@biblabel}[1]{(#1)}
\renewcommand{\@makecaption}[2]{\smallskip{\small\textbf{#1.} #2\par}\smallskip}
\renewcommand{\LT@makecaption}[3]{\stacross{\LT@cols}{\raggedright\bfseries\boldmath#1{#2. }#3}}
\makeatother
"""
_BAR = latex_of("|")
_PADDING_PT = 8
_MARK = r"\textsuperscript{\textit{a}}"


@in_second_process(WRITING)
def write_latex(pack: Pack) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("paper.tex", "\n".join(_document(pack)) + "\n")
        archive.writestr("references.bib", _bibtex(pack))
        for number, figure in enumerate(pack.figures, 1):
            archive.writestr(f"figure-{number}.pdf", image_of(figure, "pdf"))
    return stream.getvalue()


def _bibtex(pack: Pack) -> str:
    entries = "\n".join(reference.bibtex for reference in pack.references)
    if not re.search(r"\\st(cyrillic|above)", entries):
        return entries
    definitions = DEFINITIONS.replace("%\n", " ").replace("\n", " ")
    return f"@preamble{{{{{definitions}}}}}\n\n{entries}"


def _tex(text: str) -> str:
    pieces = []
    for span in spans(typeset(text)):
        if span.cited:
            pieces.append(rf"\{'cite' if span.above else 'citen'}{{{span.text}}}")
            continue
        # `latex_of` drops the spaces at the ends. A slash is where a long DOI may break.
        code = "~".join(
            latex_of(f"|{part}|").removeprefix(_BAR).removesuffix(_BAR) for part in span.text.split(NO_BREAK)
        )
        code = code.replace("/", r"/\allowbreak{}" if "DOI" in span.text else "/")
        for command, is_on in (("textit", span.italic), ("textsubscript", span.below), ("textsuperscript", span.above)):
            code = rf"\{command}{{{code}}}" if is_on else code
        pieces.append(code)
    # After \\ or \item, a bracket or a star would be taken for an option.
    return re.sub(r"^(?=\s*[\[*])", "{}", "".join(pieces).replace(r"$\cdot$", r"${\cdot}$"))


def _document(pack: Pack) -> Iterator[str]:
    yield _OPENING + DEFINITIONS + r"\begin{document}"
    yield rf"{{\Large\bfseries\raggedright {_tex(pack.title)}\par}}"
    for paragraph in pack.paragraphs:
        yield from _paragraph(paragraph)
    for table in pack.tables:
        yield from _table(table)
    for number, figure in enumerate(pack.figures, 1):
        yield "\n" + r"\begin{figure}[H]"
        yield rf"\centerline{{\includegraphics{{figure-{number}.pdf}}}}"
        yield rf"\caption[]{{{_tex(figure.caption)}}}"
        yield r"\end{figure}"
    if pack.references:
        yield "\n" + r"\begin{thebibliography}{99}\small\raggedright\setlength{\itemsep}{0pt}"
        yield from (rf"\bibitem{{{reference.key}}} {_tex(reference.text)}" for reference in pack.references)
        yield r"\end{thebibliography}"
    yield "\n" + rf"\section*{{{REMARKS_HEADING}}}\begin{{itemize}}\small\setlength{{\itemsep}}{{0pt}}"
    yield from (rf"\item {_tex(remark)}" for remark in pack.remarks)
    yield r"\end{itemize}"
    yield r"\end{document}"


def _paragraph(paragraph: Paragraph) -> Iterator[str]:
    yield "\n" + rf"\section*{{{_tex(paragraph.heading)}}}"
    yield _tex(paragraph.text)
    for name, written in paragraph.equations:
        yield rf"\par\smallskip {_tex(name)}:\par\nopagebreak{{\leftskip=2em {_tex(written)}\par}}"


def _table(table: Table) -> Iterator[str]:
    """A short one stays on one page. A long one repeats its head, and keeps its footnote with its last row."""
    widths, count = column_widths_pt(table), len(table.columns)
    kinds = "".join(_column_kind(column, width) for column, width in zip(table.columns, widths, strict=True))
    layout = rf"{{@{{\extracolsep{{\fill}}}}{kinds}@{{}}}}"
    heads = (_head(column, position == 0, position == count - 1) for position, column in enumerate(table.columns))
    head = rf"\toprule {' & '.join(heads)} \\ \midrule"
    caption = rf"\caption[]{{{_tex(table.caption)}{_MARK if table.footnote else ''}}}"
    note = rf"\stacross{{{count}}}{{\footnotesize {_MARK}{_tex(table.footnote)}}} \\" if table.footnote else ""
    if is_short(table):
        yield "\n" + rf"\begin{{table}}[H]\small{{\raggedright\bfseries\boldmath{caption}}}"
        yield rf"\begin{{tabular*}}{{\textwidth}}{layout} {head}"
        yield from (rf"{line} \\" for line, _ in _lines(table))
        yield rf"\bottomrule {note} \end{{tabular*}}\end{{table}}"
    else:
        yield "\n" + rf"{{\small\begin{{longtable}}{layout}"
        yield rf"{caption} \\ {head} \endfirsthead \caption[]{{continued}} \\ {head} \endhead"
        yield from (line + (r" \\*" if holds_on else r" \\") for line, holds_on in _lines(table))
        yield rf"\bottomrule \noalign{{\nobreak}} {note} \end{{longtable}}}}"


def _lines(table: Table) -> Iterator[tuple[str, bool]]:
    """Each line, and whether it must stay on the page of the next."""
    for position, row in enumerate(table.rows):
        if heading := table.headings.get(position):
            yield rf"\multicolumn{{{len(row)}}}{{c}}{{\rule{{0pt}}{{3ex}}{_tex(heading)}}}", True
        cells = (_tex(cell) if column.is_text else cell for column, cell in zip(table.columns, row, strict=True))
        yield " & ".join(cells), position == len(table.columns[0].cells) - 1


def _column_kind(column: Column, width_pt: float) -> str:
    if column.is_text:
        return rf">{{\raggedright\arraybackslash}}p{{{width_pt - _PADDING_PT:.0f}pt}}"
    before, after = column.digits
    return f"D{{.}}{{.}}{{{before + any(cell.startswith('-') for cell in column.cells)}.{after}}}"


def _head(column: Column, is_first: bool, is_last: bool) -> str:
    lines = r"\\".join(map(_tex, column.head_lines))
    side = "l" if column.is_text else "c"
    kind = "@{}" * is_first + side + "@{}" * is_last
    return rf"\multicolumn{{1}}{{{kind}}}{{\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{lines}\end{{tabular}}}}"
