// Each filter of a table offers the values in its own column of row headings.
for (const table of document.querySelectorAll("details.table")) {
  const filters = [...table.querySelectorAll("[data-filter]")];
  const rows = [...table.querySelectorAll("tbody tr")];
  filters.forEach((filter, column) => {
    for (const text of new Set(rows.map((row) => row.cells[column].textContent))) filter.add(new Option(text));
    filter.addEventListener("change", () => {
      for (const row of rows) row.hidden = filters.some(({ value }, place) => value && value !== row.cells[place].textContent);
    });
  });
}
