"""Two spreadsheet engines. Each takes a workbook and some entries, and gives every cell as it calculates it."""

import subprocess

import ironcalc
import openpyxl


def _with_entries(workbook, entries, folder):
    """The path of a copy that holds `entries`, by sheet, row and column. It stores no results."""
    path = folder / "typed.xlsx"
    path.write_bytes(workbook)
    book = openpyxl.load_workbook(path)
    for (title, row, column), value in entries.items():
        book[title].cell(row, column).value = value
    book.save(path)
    return path


def visible_values(path):
    """What a file stores for each filled cell of its visible sheets, by sheet, row and column."""
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    return {
        (sheet.title, cell.row, cell.column): cell.value
        for sheet in book
        if sheet.sheet_state == "visible"
        for row in sheet.iter_rows()
        for cell in row
        if cell.value not in (None, "")
    }


def in_libreoffice(program, workbook, entries, folder):
    path = _with_entries(workbook, entries, folder)
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", path]
    subprocess.run(command, check=True, capture_output=True, timeout=240)
    return visible_values(folder / "out" / path.name)


def in_ironcalc(workbook, entries, folder):
    path = folder / "published.xlsx"
    path.write_bytes(workbook)
    model = ironcalc.load_from_xlsx(str(path), "en", "UTC")
    sheets = model.get_worksheets_properties()
    titles = [sheet["name"] for sheet in sheets]
    setters = {str: model.update_cell_with_text, bool: model.update_cell_with_bool}
    for (title, row, column), value in entries.items():
        if value is None:
            model.clear_cell_contents(titles.index(title), row, column)
        else:
            setters.get(type(value), model.update_cell_with_number)(titles.index(title), row, column, value)
    model.evaluate()
    cells = [cell for cell in model.get_all_cells() if sheets[cell[0]]["state"] == "visible"]
    values = {(titles[sheet], row, column): model.get_cell_value(sheet, row, column) for sheet, row, column in cells}
    return {place: value for place, value in values.items() if value not in (None, "")}
