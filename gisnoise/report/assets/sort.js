// Sorts a table by the heading that is clicked. Missing values stay last.
for (const heading of document.querySelectorAll("table.sortable th[data-column]")) {
  const sort = () => {
    const table = heading.closest("table");
    const numeric = heading.classList.contains("n");
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const order = numeric ? (a, b) => a - b : new Intl.Collator(document.documentElement.lang, { numeric: true }).compare;
    const rows = Array.from(table.tBodies[0].rows, (row) => {
      const text = row.cells[heading.dataset.column].textContent;
      return { row, missing: text === "–", value: numeric ? Number(text.replaceAll(",", "")) : text };
    });
    rows.sort((a, b) => (a.missing || b.missing ? a.missing - b.missing : direction * order(a.value, b.value)));
    table.tBodies[0].append(...rows.map(({ row }) => row));
    table.querySelectorAll("[aria-sort]").forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  };
  heading.tabIndex = 0;
  heading.addEventListener("click", sort);
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sort());
}
