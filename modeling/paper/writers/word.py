"""A Word file. python-docx is imported only when one is written."""

from __future__ import annotations

import io
from typing import Any

from measurements.science.second_process import WRITING, in_second_process

from ..pack import FIGURE_SIZE_IN, Column, Figure, Pack, Table
from ..text import above, italic, plain, spans
from .images import image_of
from .layout import CHARACTER_PT, REMARKS_HEADING, TEXT_WIDTH_PT, column_widths_pt, is_short, typeset

A4_PT = (595.3, 841.9)
FONT = "Times New Roman"
CELL_MARGIN_PT = 3
# Each style's size in points, whether it is bold, and the space before and after it.
STYLES = {
    "Normal": (11, False, 0, 6),
    "Title": (15, True, 0, 10),
    "Heading 1": (12, True, 12, 4),
    "Caption": (10, False, 0, 12),
    "Table Title": (10, True, 14, 4),
    "Table Text": (9, False, 1, 1),
    "Table Note": (9, False, 3, 8),
    "Reference": (10, False, 0, 2),
    "List Bullet": (10, False, 0, 2),
    "BibTeX": (8, False, 0, 4),
}
_MARK = above(italic("a"))
_WORD = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
# Word 2016 and later show the SVG that this names. Other programs show the PNG that it is added to.
_SVG = (
    '<a:extLst xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main">'
    '<a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}">'
    '<s:svgBlip xmlns:s="http://schemas.microsoft.com/office/drawing/2016/SVG/main" '
    'xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships" r:embed="{}"/></a:ext></a:extLst>'
)


@in_second_process(WRITING)
def write_word(pack: Pack) -> bytes:
    writer = _Writer(pack)
    writer.add(pack.title, "Title")
    for paragraph in pack.paragraphs:
        writer.add(paragraph.heading, "Heading 1")
        writer.add(paragraph.text)
        for name, written in paragraph.equations:
            writer.add_equation(name, written)
    for number, table in enumerate(pack.tables, 1):
        writer.add_table(number, table)
    for number, figure in enumerate(pack.figures, 1):
        writer.add_figure(number, figure)
    if pack.references:
        writer.add("References", "Heading 1")
    for number, reference in enumerate(pack.references, 1):
        writer.add(f"({number}) {reference.text}", "Reference")
    writer.add(REMARKS_HEADING, "Heading 1").paragraph_format.page_break_before = True
    for remark in pack.remarks:
        writer.add(remark, "List Bullet")
    if pack.references:
        writer.add("The references as BibTeX", "Heading 1")
    for reference in pack.references:
        writer.add(" ".join(reference.bibtex.split()), "BibTeX")
    writer.document.save(stream := io.BytesIO())
    return stream.getvalue()


class _Writer:
    def __init__(self, pack: Pack) -> None:
        from docx import Document
        from docx.enum.style import WD_STYLE_TYPE
        from docx.shared import Pt, RGBColor

        self.pack, self.document = pack, Document()
        properties = self.document.core_properties
        properties.title, properties.author, properties.comments = plain(pack.title)[:255], "", ""
        page = self.document.sections[0]
        page.page_width, page.page_height = map(Pt, A4_PT)
        page.left_margin = page.right_margin = Pt((A4_PT[0] - TEXT_WIDTH_PT) / 2)
        self.style_ids, styles = {}, self.document.styles
        for name, (size, is_bold, before, after) in STYLES.items():
            style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            # The template's own fonts and rules would win over ours.
            for element in style.element.xpath(".//w:rFonts | .//w:pBdr"):
                element.getparent().remove(element)
            font, spacing = style.font, style.paragraph_format
            font.name, font.size, font.bold = "Courier New" if name == "BibTeX" else FONT, Pt(size), is_bold
            font.color.rgb = RGBColor(0, 0, 0)
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
            self.style_ids[name] = style.style_id

    def add(self, text: str, style: str = "Normal") -> Any:
        return self._fill(self.document.add_paragraph(), text, style)

    def _fill(self, paragraph: Any, text: str, style: str) -> Any:
        paragraph._p.style = self.style_ids[style]  # Setting it by name searches all the styles, for every cell.
        for span in spans(text if style == "BibTeX" else typeset(text)):
            run = paragraph.add_run(self.pack.citation_numbers(span.text) if span.cited else span.text)
            if span.italic:
                run.italic = True
            if span.below:
                run.font.subscript = True
            elif span.above:
                run.font.superscript = True
        return paragraph

    def add_equation(self, name: str, written: str) -> None:
        from docx.shared import Pt

        label = self.add(f"{name}:").paragraph_format
        label.keep_with_next, label.space_after = True, Pt(1)
        self.add(written).paragraph_format.left_indent = Pt(22)

    def add_table(self, number: int, table: Table) -> None:
        from docx.oxml import parse_xml
        from docx.shared import Pt

        title = self.add(f"Table {number}. {table.caption}{_MARK if table.footnote else ''}", "Table Title")
        title.paragraph_format.keep_with_next = True
        needed = column_widths_pt(table)
        widths = [width + (TEXT_WIDTH_PT - sum(needed)) / len(needed) for width in needed]
        grid = self.document.add_table(0, len(widths))
        grid.autofit = False
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = Pt(width)
        margins = "".join(f'<w:{side} w:w="{20 * CELL_MARGIN_PT}" w:type="dxa"/>' for side in ("left", "right"))
        grid._tbl.tblPr.xpath("w:tblLayout")[0].addprevious(_rules("tblBorders", "top", "bottom"))
        grid._tbl.tblPr.xpath("w:tblLayout")[0].addnext(parse_xml(f"<w:tblCellMar {_WORD}>{margins}</w:tblCellMar>"))
        self._add_head(grid, table)
        for position, row in enumerate(table.rows):
            if heading := table.headings.get(position):
                cells = grid.add_row().cells
                line = self._fill(cells[0].merge(cells[-1]).paragraphs[0], heading, "Table Text").paragraph_format
                line.alignment, line.keep_with_next, line.space_before = _centred(), True, Pt(4)
            is_last = position == len(table.columns[0].cells) - 1
            for cell, column, width, text in zip(grid.add_row().cells, table.columns, widths, row, strict=True):
                paragraph = self._fill_cell(cell, column, width, text)
                paragraph.paragraph_format.keep_with_next = is_short(table) or is_last
        self.add(table.footnote and _MARK + table.footnote, "Table Note")

    def _add_head(self, grid: Any, table: Table) -> None:
        from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
        from docx.oxml import parse_xml

        row = grid.add_row()
        row._tr.get_or_add_trPr().append(parse_xml(f"<w:tblHeader {_WORD}/>"))
        for cell, column in zip(row.cells, table.columns, strict=True):
            cell._tc.get_or_add_tcPr().append(_rules("tcBorders", "bottom"))
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
            paragraph = cell.paragraphs[0]
            for position, line in enumerate(column.head_lines):
                if position:
                    paragraph.add_run().add_break()
                self._fill(paragraph, line, "Table Text")
            paragraph.paragraph_format.keep_with_next = True
            paragraph.alignment = None if column.is_text else _centred()

    def _fill_cell(self, cell: Any, column: Column, width_pt: float, text: str) -> Any:
        from docx.enum.text import WD_TAB_ALIGNMENT
        from docx.shared import Pt

        if column.is_text:
            return self._fill(cell.paragraphs[0], text, "Table Text")
        # In a cell, a number moves to a decimal tab stop by itself.
        paragraph = self._fill(cell.paragraphs[0], text.replace("-", "−"), "Table Text")
        before, after = column.digits
        point = width_pt / 2 - CELL_MARGIN_PT + (before - after - bool(after) / 2) * CHARACTER_PT / 2
        paragraph.paragraph_format.tab_stops.add_tab_stop(Pt(point), WD_TAB_ALIGNMENT.DECIMAL)
        return paragraph

    def add_figure(self, number: int, figure: Figure) -> None:
        from docx.opc.constants import RELATIONSHIP_TYPE
        from docx.opc.packuri import PackURI
        from docx.opc.part import Part
        from docx.oxml import parse_xml
        from docx.shared import Inches

        paragraph, part = self.add(""), self.document.part
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = _centred(), True
        picture = paragraph.add_run().add_picture(io.BytesIO(image_of(figure, "png")), Inches(FIGURE_SIZE_IN[0]))
        vector = Part(
            PackURI(f"/word/media/figure-{number}.svg"), "image/svg+xml", image_of(figure, "svg"), part.package
        )
        link = part.relate_to(vector, RELATIONSHIP_TYPE.IMAGE)
        picture._inline.xpath(".//a:blip")[0].append(parse_xml(_SVG.format(link)))
        picture._inline.docPr.set("descr", plain(figure.caption))
        caption = self.add(f"Figure {number}. ", "Caption")
        caption.runs[0].bold = True
        self._fill(caption, figure.caption, "Caption")


def _centred() -> Any:
    from docx.enum.text import WD_ALIGN_PARAGRAPH

    return WD_ALIGN_PARAGRAPH.CENTER


def _rules(element: str, *sides: str) -> Any:
    from docx.oxml import parse_xml

    lines = "".join(f'<w:{side} w:val="single" w:sz="6" w:color="000000"/>' for side in sides)
    return parse_xml(f"<w:{element} {_WORD}>{lines}</w:{element}>")
