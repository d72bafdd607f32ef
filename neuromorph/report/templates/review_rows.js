// The corrections: the list with its undo, its copy in the browser, and its file.
// A row is { name, action, x, y, z, value }, in the input's own coordinates.
const HEADER = ["name", "action", "x", "y", "z", "value"];
const ACTIONS = ["reject", "add", "split", "base", "class"];
const keyOf = (row) => JSON.stringify(HEADER.map((column) => row[column]));

class Corrections {
  constructor(rows, storageKey, onChange) {
    Object.assign(this, { rows, storageKey, onChange, past: [], future: [], isSaved: true });
    try {
      Object.assign(this, JSON.parse(localStorage.getItem(storageKey)));
    } catch {
      // The browser keeps nothing. `keep` finds that out when it matters.
    }
  }

  set(rows) {
    this.past.push(this.rows);
    this.future = [];
    this.become(rows);
  }

  undo() {
    if (!this.past.length) return;
    this.future.push(this.rows);
    this.become(this.past.pop());
  }

  redo() {
    if (!this.future.length) return;
    this.past.push(this.rows);
    this.become(this.future.pop());
  }

  become(rows) {
    Object.assign(this, { rows, isSaved: false });
    this.keep();
  }

  keep() {
    try {
      localStorage.setItem(this.storageKey, JSON.stringify({ rows: this.rows, isSaved: this.isSaved }));
      this.isAtRisk = false;
    } catch {
      this.isAtRisk = !this.isSaved;
    }
    this.onChange();
  }

  // Adds those rows of a file that are not here yet, and gives their number.
  load(text) {
    const known = new Set(this.rows.map(keyOf));
    const rows = rowsIn(text).filter((row) => !known.has(keyOf(row)));
    if (rows.length) this.set([...this.rows, ...rows]);
    return rows.length;
  }

  save() {
    const lines = [HEADER, ...this.rows.map((row) => HEADER.map((column) => asCell(row[column])))];
    const file = new Blob(["\ufeff", ...lines.map((cells) => `${cells.join(",")}\n`)], { type: "text/csv" });
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "corrections.csv" }).click();
    this.isSaved = true;
    this.keep();
  }
}

// Text that a spreadsheet would run as a formula is kept behind an apostrophe.
const isFormula = (text) => /^'*[=+\-@\t\r]/.test(text) && Number.isNaN(Number(text));

function asCell(value) {
  const text = typeof value === "string" && isFormula(value) ? `'${value}` : String(value);
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function cellsIn(text, delimiter) {
  const lines = [[]];
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${delimiter}\\r\\n]*))(${delimiter}|\\r\\n?|\\n|$)`, "g");
  for (const [, quoted, plain, end] of text.matchAll(cell)) {
    const word = (quoted?.replaceAll('""', '"') ?? plain).trim();
    lines.at(-1).push(word.startsWith("'") && isFormula(word) ? word.slice(1) : word);
    if (end !== delimiter) lines.push([]);
  }
  return lines.filter((cells) => cells.some(Boolean));
}

function rowsIn(text) {
  const isHeader = (cells) => HEADER.slice(0, 5).every((column) => cells.some((c) => c.toLowerCase() === column));
  const lines = [",", ";", "\t"].map((delimiter) => cellsIn(text, delimiter)).find((all) => all.some(isHeader));
  if (!lines) throw new Error("it is no CSV file with the columns name, action, x, y and z");
  const [header, ...body] = lines.slice(lines.findIndex(isHeader));
  const places = HEADER.map((column) => header.findIndex((cell) => cell.toLowerCase() === column));
  return body.map((cells, index) => {
    const [name, action, ...rest] = places.map((place) => cells[place] ?? "");
    const [x, y, z] = rest.map((cell) => (cell ? Number(cell.replace(",", ".")) : NaN));
    if (!name || !ACTIONS.includes(action.toLowerCase()) || ![x, y, z].every(Number.isFinite)) {
      throw new Error(`row ${index + 1} needs a name, three numbers and one of ${ACTIONS.join(", ")}`);
    }
    return { name, action: action.toLowerCase(), x, y, z, value: rest[3].toLowerCase() };
  });
}
