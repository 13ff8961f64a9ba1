// The sheet in a Tabulator grid. It only shows cells: each change is sent to the server, whose answer is shown.

import { $, el } from "./page.js";

const FIRST_ROW = 2; // the header is row 1, as in Excel
const SPARE_ROWS = 40;
const WIDTHS = { file: 170, sample: 140, type: 200, parent: 110, note: 320, sampled: 96, extracted: 96 };
const TRY_AFTER_MS = 250; // a pause in typing, after which the cell is checked
const KINDS = ["fault", "warning", "guess"]; // of marks, the gravest first

let table = null;
let sheet = null;
let marks = new Map();
let events = null;
let startedByTyping = false;
let finishTyping = null; // of the cell that is being typed
let finishEditing = null; // of the cell that was last opened, typed in or not

export const isTyping = () => Boolean(finishTyping);
export const closeCell = () => finishEditing?.(true);

const positionOf = (column) => Number(column.getField().slice(1));
const placeOf = (cell) => ({ row: cell.getRow().getIndex(), position: positionOf(cell) });
const cellAt = (row, position) => table.getRow(row).getCell(`c${position}`);
export const fileOf = (row) => sheet?.rows[row]?.[sheet.columns.findIndex((column) => column.column === "file")] ?? "";
export const markAt = (row, position) => marks.get(`${row},${position}`);

function paint(cell) {
  const { row, position } = placeOf(cell);
  const mark = markAt(row, position);
  const element = cell.getElement();
  for (const kind of KINDS) element.classList.toggle(kind, mark?.kind === kind);
  element.title = mark?.text ?? cell.getValue();
}

function formatter(cell) {
  paint(cell);
  const word = sheet.columns[positionOf(cell)]?.choices[cell.getValue()];
  const meaning = typeof word === "string" && word !== cell.getValue().replace("_", " ") ? el("span", { className: "dim" }, ` ${word}`) : "";
  return el("span", {}, cell.getValue(), meaning);
}

function suggestions(column) {
  if (column.column === "file") return sheet.runs.map((run) => new Option("", run));
  if (column.column === "level") return sheet.solutions.map((name) => new Option("", name));
  if (column.column === "parent") {
    const position = sheet.columns.findIndex((other) => other.column === "file");
    return sheet.rows.map((row) => new Option("", row[position]));
  }
  return Object.entries(column.choices).map(([word, meaning]) => new Option(meaning, word));
}

// As in Excel: typing replaces the cell, and the arrows then leave it; Enter, F2 or a double click edits what is there.
function editor(cell, onRendered, success, cancel) {
  const { row, position } = placeOf(cell);
  const options = suggestions(sheet.columns[position]);
  const replacing = startedByTyping;
  const input = el("input", { value: replacing ? "" : cell.getValue(), spellcheck: false, autocomplete: "off" });
  $("choices").replaceChildren(...options);
  if (options.length) input.setAttribute("list", "choices");
  let timer = 0;
  let finished = false;
  const finish = (keep) => {
    if (finished) return;
    finished = true;
    if (finishTyping === finish) finishTyping = null;
    clearTimeout(timer);
    if (keep && input.value !== cell.getValue()) {
      events.typed(row, position, input.value);
      success(input.value);
    } else {
      cancel();
      showMarks(sheet.marks);
    }
  };
  finishEditing = finish;
  input.oninput = () => {
    finishTyping = finish;
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const tried = await events.trying(row, position, input.value);
      if (tried && !finished) showMarks(tried.marks);
    }, TRY_AFTER_MS);
  };
  input.onblur = () => finish(true);
  input.onkeydown = (event) => {
    const arrow = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    const back = event.shiftKey ? -1 : 1;
    const arrowsLeave = replacing && !(options.length && arrow?.[0]); // up and down belong to the list of choices
    const step = { Enter: [back, 0], Tab: [0, back], Escape: [0, 0] }[event.key] ?? (arrowsLeave ? arrow : null);
    if ((event.ctrlKey || event.metaKey) && event.key === "s") return finish(true);
    event.stopImmediatePropagation();
    if (!step || event.isComposing) return;
    event.preventDefault();
    finish(event.key !== "Escape");
    select(row + step[0], position + step[1]);
  };
  onRendered(() => input.focus({ preventScroll: true }));
  return input;
}

function columnDefinition(column, position) {
  const header = column.header.toLowerCase() === column.title.toLowerCase() ? "\u00a0" : column.header;
  return {
    field: `c${position}`,
    titleFormatter: () => el("span", {}, column.title, el("small", {}, header)),
    width: WIDTHS[column.column],
    minWidth: 64,
    headerSort: false,
    resizable: "header", // a handle in a cell would swallow a click at its edge, and the typing would go elsewhere
    formatter,
    editor,
  };
}

function rowData(index) {
  const cells = sheet.columns.map((_, position) => [`c${position}`, sheet.rows[index]?.[position] ?? ""]);
  return { id: index, ...Object.fromEntries(cells) };
}

// The row's number, and its file for when that column has been scrolled out of view.
function rowHeading(cell) {
  const index = cell.getRow().getIndex();
  return el("span", {}, index + FIRST_ROW, el("span", { className: "row-name" }, fileOf(index)));
}

async function build() {
  table?.destroy();
  table = new Tabulator("#grid", {
    height: "100%",
    data: Array.from({ length: sheet.rows.length + SPARE_ROWS }, (_, index) => rowData(index)),
    columns: sheet.columns.map(columnDefinition),
    rowHeader: { field: "id", formatter: rowHeading, frozen: true, width: 44, hozAlign: "right", headerSort: false, resizable: false },
    selectableRange: 1,
    selectableRangeColumns: true,
    selectableRangeRows: true,
    selectableRangeAutoFocus: false,
    editTriggerEvent: "dblclick",
  });
  await new Promise((resolve) => table.on("tableBuilt", resolve));
  table.on("scrollHorizontal", (left) => $("grid").classList.toggle("scrolled", left > WIDTHS.file / 2));
  $("grid").classList.remove("scrolled");
  table.on("rangeChanged", () => events.selected());
  table.on("rangeAdded", () => events.selected());
}

function showMarks(list) {
  const before = marks;
  marks = new Map();
  for (const kind of KINDS.toReversed()) {
    for (const mark of list) if (mark.kind === kind) marks.set(`${mark.row},${mark.position}`, mark);
  }
  for (const { row, position } of [...before.values(), ...marks.values()]) {
    const cell = row < table.getDataCount() && cellAt(row, position);
    if (cell) paint(cell);
  }
  events.selected();
}

export async function showGrid(view) {
  const layout = (one) => JSON.stringify(one?.columns);
  const rebuild = !table || layout(view) !== layout(sheet);
  const selected = table && selection();
  const hadFocus = $("grid").contains(document.activeElement);
  sheet = view;
  if (rebuild) {
    marks = new Map();
    await build();
    if (selected && hadFocus) await select(selected.rows[0], selected.columns[0]);
  } else {
    const count = table.getDataCount();
    for (const row of table.getRows()) {
      const [shown, wanted] = [row.getData(), rowData(row.getIndex())];
      const differing = Object.entries(wanted).filter(([field, text]) => shown[field] !== text);
      for (const [field, text] of differing) row.getCell(field).setValue(text);
      const name = row.getElement().querySelector(".row-name");
      if (name) name.textContent = fileOf(row.getIndex());
    }
    const isEditing = $("grid").querySelector("input"); // adding rows would close the editor in mid-word
    if (count < sheet.rows.length + SPARE_ROWS / 2 && !isEditing) {
      await table.addData(Array.from({ length: sheet.rows.length + SPARE_ROWS - count }, (_, k) => rowData(count + k)));
    }
  }
  showMarks(sheet.marks);
}

// The first and last row and column that are selected.
export function selection() {
  const range = table?.getRanges()[0];
  const rows = range?.getRows().map((row) => row.getIndex()) ?? [];
  const positions = range?.getColumns().filter((column) => column.getField() !== "id").map(positionOf) ?? [];
  return { rows: [rows[0] ?? 0, rows.at(-1) ?? 0], columns: [positions[0] ?? 0, positions.at(-1) ?? 0] };
}

export async function select(row, position) {
  const within = (value, count) => Math.max(0, Math.min(value, count - 1));
  const cell = () => cellAt(within(row, table.getDataCount()), within(position, sheet.columns.length));
  // Not addRange, which moves only after a timeout: the next keys would go into another cell.
  table.getRanges()[0].setBounds(cell(), cell());
  const { rows, columns } = selection();
  if (rows[0] !== rows[1] || columns[0] !== columns[1]) {
    table.redraw(true); // ends the selecting of whole rows or columns, and makes every cell anew
    table.getRanges()[0].setBounds(cell(), cell());
  }
  $("grid").querySelector(".tabulator-tableholder").focus();
  if (!cell().getElement().isConnected) await table.scrollToRow(cell().getRow(), "center");
  cell().getElement().scrollIntoView({ block: "nearest", inline: "nearest" });
}

function selectedText() {
  const { rows, columns } = selection();
  const quoted = (text) => (/[\t\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const lines = sheet.rows.slice(rows[0], rows[1] + 1).map((row) => row.slice(columns[0], columns[1] + 1));
  return lines.map((line) => `${line.map(quoted).join("\t")}\r\n`).join("");
}

export function startGrid(handlers) {
  events = handlers;
  const inGrid = () => $("grid").contains(document.activeElement) && document.activeElement.tagName !== "INPUT";
  const onKey = (event) => {
    if (!inGrid()) return;
    const { rows, columns } = selection();
    const plain = !(event.ctrlKey || event.metaKey || event.altKey);
    if (event.key === "Delete" || event.key === "Backspace") events.cleared();
    else if (event.key === "Escape") events.left();
    else if (!plain && event.key.toLowerCase() === "d") events.filledDown();
    else if (!plain && event.key.toLowerCase() === "z") events.undo();
    else if (plain && (event.key.length === 1 || event.key === "F2" || event.key === "Enter")) {
      startedByTyping = event.key.length === 1;
      cellAt(rows[0], columns[0]).edit();
      startedByTyping = false;
      if (event.key.length === 1) return event.stopPropagation(); // the browser then types it into the editor
    } else return;
    event.preventDefault();
    event.stopPropagation();
  };
  window.addEventListener("pagehide", () => finishTyping?.(true));
  $("grid-box").addEventListener("keydown", onKey, true);
  $("grid-box").addEventListener("keyup", (event) => {
    if (!inGrid() || !["ArrowLeft", "Tab"].includes(event.key)) return;
    const { rows, columns } = selection();
    cellAt(rows[0], columns[0]).getElement().scrollIntoView({ block: "nearest", inline: "nearest" }); // clear of the names
  });
  document.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    const isBlockInEditor = $("grid").contains(document.activeElement) && /[\t\n]/.test(text.trim());
    if (!inGrid() && !isBlockInEditor) return;
    event.preventDefault();
    $("grid").querySelector(".tabulator-tableholder").focus();
    events.pasted(text);
  });
  for (const type of ["copy", "cut"]) {
    document.addEventListener(type, (event) => {
      if (!inGrid()) return;
      event.preventDefault();
      event.clipboardData.setData("text/plain", selectedText());
      if (type === "cut") events.cleared();
    });
  }
}
