// Step 2: the sheet's tools, its faults, and saving and running it.

import { showRuns } from "./folder.js";
import { closeCell, fileOf, isTyping, markAt, select, selection, showGrid, startGrid } from "./grid.js";
import { $, app, ask, el, handler, link, t, tell } from "./page.js";

const FIRST_ROW = 2;
let sheet = null;
let queue = Promise.resolve();
let waiting = 0;
let failures = 0;
let lastFailure = null;
let faultsShown = "";
// A sheet is followed through this page's own changes. One that has come about in any other way is a new object here.
let latest = { revision: "" };
let drawn = latest;

async function fetchSheet() {
  const view = await ask("sheet");
  if (view.revision !== latest.revision) latest = { revision: view.revision };
  return view;
}

// Requests go one at a time, each with the revision that the one before gave. Only the last answer is drawn.
// Those that were waiting behind a failure are dropped, as they were meant for a sheet that did not come about.
function inTurn(request) {
  waiting += 1;
  const failuresBefore = failures;
  const turn = queue.then(async () => {
    try {
      if (failures > failuresBefore) throw lastFailure;
      sheet = await request();
      if (sheet?.messages.length) tell(sheet.messages.join("\n"));
    } catch (error) {
      failures += 1;
      lastFailure = error;
      sheet = await fetchSheet().catch(() => null);
      throw error;
    } finally {
      waiting -= 1;
      if (!waiting) await showSheet();
    }
  });
  queue = turn.catch(() => {});
  return turn;
}

// A request names the sheet that was on the screen when it was made, so the server refuses it if it now holds another.
function send(route, body) {
  const madeOn = drawn;
  return inTurn(async () => {
    const view = await ask(route, { revision: madeOn.revision, ...body });
    madeOn.revision = view.revision;
    return view;
  });
}

export const loadSheet = () => inTurn(() => (app.state.method ? fetchSheet() : null));
const change = (action, more = selection()) => send("change", { action, ...more });
const oneCell = (row, position, text) => ({ rows: [row, row], columns: [position, position], text });

export async function addRows(action) {
  const count = sheet.rows.length;
  await change(action, {});
  await select(sheet.rows.length - 1, 0);
  await select(Math.min(count, sheet.rows.length - 1), 0);
}

// Go to a column of a row, adding the column if the sheet lacks it.
async function goTo(row, column) {
  const position = () => sheet.columns.findIndex((other) => other.column === column);
  if (position() < 0) await change("add_column", { text: column });
  await select(row, position());
}

export async function goToCell(file, column) {
  const position = sheet.columns.findIndex((other) => other.column === "file");
  const names = sheet.rows.map((row) => row[position].toLowerCase().replaceAll("\\", "/"));
  const name = file.toLowerCase();
  const row = names.includes(name) ? names.indexOf(name) : names.indexOf(name.replace(/\.\w+(\.gz)?$/, ""));
  if (row >= 0) return goTo(row, column);
  $("add-new-runs").focus();
  tell(
    t(
      `${file} is not in the sheet.\nPress Add new runs. To leave a run out, type it skip and give the reason as its note.`,
      `${file} 不在样品表中。\n请点“添加新数据”。不需处理的，类型填 skip（跳过）并在备注中注明原因。`,
    ),
  );
}

async function save(then) {
  try {
    await send("save", { guesses_checked: $("guesses-checked").checked, then });
  } catch (error) {
    const fault = sheet?.marks.find((mark) => mark.kind === "fault");
    if (fault) await select(fault.row, fault.position);
    else if (sheet?.has_guesses) $("guesses-checked").focus();
    throw error;
  }
  await app.poll();
  if (then) await app.show("results");
}

function showCellNote() {
  const { rows, columns } = selection();
  const mark = markAt(rows[0], columns[0]);
  const file = fileOf(rows[0]);
  const hint = t(
    "Type, or paste from Excel. A block copied with its headers is placed by its file or sample names.",
    "可直接输入（输入中文请先按 F2），或从 Excel 粘贴。连同表头复制的区域会按文件名或样品名称对号填入。",
  );
  $("cell-note").className = mark?.kind ?? "";
  $("cell-note").replaceChildren(el("b", {}, file ? `${file}  ` : ""), mark?.text ?? hint);
}

function faultItem(mark) {
  const title = mark.lacks || sheet.columns[mark.position].title;
  const place = t(`Row ${mark.row + FIRST_ROW}, ${title}`, `第 ${mark.row + FIRST_ROW} 行，${title}`);
  const go = handler(() => (mark.lacks ? goTo(mark.row, mark.lacks) : select(mark.row, mark.position)));
  return el("li", { className: mark.kind === "fault" ? "bad" : "" }, link(place, go), t(": ", "："), mark.text);
}

function showFaults() {
  const marks = sheet.marks.filter((mark) => mark.kind !== "guess");
  const refusal = sheet.rows.length ? sheet.refusal : "";
  const faults = JSON.stringify([marks, refusal, sheet.notices, sheet.columns]);
  if (faults === faultsShown) return; // or a click on one of them would be lost
  faultsShown = faults;
  $("faults").replaceChildren(
    refusal && el("li", { className: "bad" }, refusal),
    ...marks.map(faultItem),
    ...sheet.notices.map((notice) => el("li", {}, notice)),
  );
}

function showBusy(busy) {
  $("sheet-busy").hidden = !busy;
  $("page-sheet").classList.toggle("busy", busy);
  $("page-sheet").inert = busy || !sheet;
}

// Until the next sheet is drawn.
export const clearSheet = () => showBusy(true);

async function showSheet() {
  showRuns(sheet);
  $("grid").hidden = !sheet;
  if (!sheet || $("page-sheet").hidden) return showBusy(Boolean(sheet) && drawn !== latest);
  if (drawn !== latest) closeCell();
  showFaults();
  $("caution").hidden = !sheet.caution;
  $("caution").textContent = sheet.caution;
  $("undo").disabled = !sheet.can_undo;
  $("discard").disabled = !sheet.changed;
  $("save").disabled = sheet.saved;
  $("guesses").hidden = !sheet.has_guesses;
  if (!sheet.has_guesses) $("guesses-checked").checked = false;
  $("saved").textContent = $("saved").title = sheet.saved
    ? t(`Saved: ${sheet.file}`, `已保存：${sheet.file}`)
    : t(`Not yet saved as ${sheet.file}`, `尚未保存为 ${sheet.file}`);
  $("add-new-runs").hidden = !sheet.new_runs;
  $("add-new-runs").textContent = t(`Add new runs (${sheet.new_runs})`, `添加新数据（${sheet.new_runs}）`);
  $("add-reruns").hidden = !sheet.reruns;
  $("add-reruns").textContent = t(`Add the reruns (${sheet.reruns})`, `添加复测行（${sheet.reruns}）`);
  $("add-column").replaceChildren(
    new Option(t("Add a column…", "添加列…"), ""),
    ...sheet.other_columns.map((column) => new Option(`${column.title} · ${column.header}`, column.header)),
  );
  const drawing = latest;
  await showGrid(sheet);
  drawn = drawing;
  showBusy(false);
}

export function forgetTick() {
  $("guesses-checked").checked = false;
}

export function startSheet() {
  startGrid({
    typed: (row, position, text) => handler(() => change("type", oneCell(row, position, text)))(),
    trying: async (row, position, text) => {
      await queue;
      return ask("change", { revision: drawn.revision, action: "try", ...oneCell(row, position, text) }).catch(() => null);
    },
    pasted: (text) => handler(() => change("paste", { ...selection(), text }))(),
    cleared: handler(() => change("type")),
    undo: handler(() => change("undo")),
    filledDown: handler(() => change("fill_down")),
    left: () => $("run").focus(),
    selected: showCellNote,
  });
  for (const action of ["undo", "discard", "fill_down", "insert_rows", "delete_rows", "delete_column"]) {
    $(action.replace("_", "-")).onclick = handler(() => change(action));
  }
  $("rename-column").onclick = handler(async () => {
    const text = prompt(t("The column's header", "该列的表头"), sheet.columns[selection().columns[0]].header);
    if (text) await change("rename_column", { ...selection(), text });
  });
  $("add-column").onchange = handler(() => goTo(selection().rows[0], $("add-column").value));
  $("add-new-runs").onclick = handler(() => {
    forgetTick();
    return addRows("add_new_runs");
  });
  $("add-reruns").onclick = handler(() => addRows("add_reruns"));
  // One change can still be sent as the tab closes. Any that wait behind it cannot, so the browser asks first.
  window.addEventListener("beforeunload", (event) => {
    if (waiting > (isTyping() ? 0 : 1)) event.preventDefault();
  });
  $("save").onclick = handler(() => save(null));
  $("run").onclick = handler(() => save("run"));
  $("watch").onclick = handler(() => save("watch"));
  document.addEventListener("keydown", (event) => {
    if ($("page-sheet").hidden || !(event.ctrlKey || event.metaKey) || event.key !== "s") return;
    event.preventDefault();
    handler(() => save(null))();
  });
}
