"""A sheet for each table, as a code would print it."""

from ...edition.table import Table
from .. import layout
from .book import Book, Sheet, number_format

MOST_CELLS = 20_000
_NUMBER_WIDTH, _LEAST_WIDTH = 10.5, 84


def _as_typed(label: str) -> str | float:
    try:
        return float(label) if label[-1].isdigit() else label
    except ValueError:
        return label


def write_table(book: Book, table: Table, number: int) -> None:
    title = f"{book.sheets['table']} {number}. {table.title}"
    sheet = book.sheet(f"{number} {table.name}", title)
    blocks = layout.blocks(book.rule, table) if len(table) <= MOST_CELLS else []
    widths = [max(_NUMBER_WIDTH, 2 + max(map(len, axis.quantity.options), default=0)) for axis in blocks[0].stubs] if blocks else []
    widths += [_NUMBER_WIDTH] * max((block.width for block in blocks), default=0)
    widths += [_LEAST_WIDTH - sum(widths)] * (sum(widths) < _LEAST_WIDTH)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    whole = ((0, len(widths) - 1), sum(widths))
    if sum(widths) > 135:
        sheet.set_landscape()
    row = book.paragraph(sheet, 0, title, *whole, "title")
    row = book.paragraph(sheet, row, book.rule.file.notice, *whole, "warn bold") if book.rule.file.notice else row
    notes = layout.footnotes(table) + ([] if blocks else [f"This table has {len(table):,} cells. They are in {table.name}.csv."])
    if blocks and (legend := layout.legend(blocks)):
        notes.append(" ".join(f"{(q.symbol or q.name).replace('_', '' if q.symbol else ' ')}: {q.description}." for q in legend))
    for note in notes:
        row = book.paragraph(sheet, row, note, *whole, "quiet")
    starts = []
    for block in blocks:
        starts.append(row + 1)
        if block.subject:
            unit = f" [{block.subject.unit.pretty}]" if block.subject.unit.text else ""
            row = book.paragraph(sheet, row + 1, (block.subject.description or block.subject.name) + unit, *whole, "bold") - 1
        top = row + 1
        row = _write_block(book, sheet, block, top)
        if block is blocks[0]:  # All blocks of a table have the same headings.
            sheet.freeze_panes(top + len(block.headings), 0)
            sheet.repeat_rows(top, top + len(block.headings) - 1)
    if blocks and len(blocks[0].rows) > 25:
        sheet.set_h_pagebreaks(starts[1:])


def _write_block(book: Book, sheet: Sheet, block: layout.Block, top: int) -> int:
    def area(row: int, column: int, rows: int, columns: int, looks: str, **more: object) -> None:
        if rows * columns > 1:
            sheet.merge_range(row, column, row + rows - 1, column + columns - 1, "", book.format(looks, **more))

    for column, axis in enumerate(block.stubs):
        area(top, column, len(block.headings), 1, "head")
        book.symbol(sheet, top, column, axis.quantity, "head", heading=True)
    for row, line in enumerate(block.headings, top):
        column = len(block.stubs)
        for heading in line:
            area(row, column, 1, heading.span, "head")
            if heading.text:
                sheet.write(row, column, _as_typed(heading.text), book.format("head"))
            else:
                book.symbol(sheet, row, column, heading.quantity, "head", heading=True)
            column += heading.span
        longest = max(len(h.text or h.quantity.symbol or h.quantity.name) / h.span for h in line)
        book.fit_row(sheet, row, longest / (_NUMBER_WIDTH - 1), book.style["font_size"] + 1)
    for row, entry in enumerate(block.rows, top + len(block.headings)):
        rule = "first " * entry.starts_group
        sheet.write_row(row, 0, map(_as_typed, entry.labels), book.format(f"{rule}stub centre"))
        column = len(entry.labels)
        for cell in entry.cells:
            if cell.value is None:
                area(row, column, 1, cell.span, f"{rule}warn centre", shrink=True)
                sheet.write(row, column, cell.text, book.format(f"{rule}warn centre", shrink=True))
            else:
                looks = rule + "italic " * cell.marked + "quiet " * cell.evidence + "right"
                sheet.write_number(row, column, cell.value, book.format(looks, num_format=number_format(cell.format, cell.value), indent=1))
            column += cell.span
    return top + len(block.headings) + len(block.rows)
