// Step 1: the folder, the method with its options, and the tune.

import { $, app, ask, dialogAction, el, fillList, handler, link, t, tell } from "./page.js";
import { TABLES, field, pick } from "./picker.js";

const FOLDER_OPTIONS = ["samples", "levels", "out"];
const METHOD_OPTIONS = ["calibration", "limits", "template", "history", "alkanes", "column", "signal"];
let shown = "";

async function open(folder) {
  app.clearSheet();
  try {
    await ask("open", { folder });
    await app.poll();
  } finally {
    app.reload(); // the folder may be the same as before, or may have been refused
  }
  $("method").focus();
}

async function choose(choices) {
  try {
    await ask("choose", { folder: app.state.folder, ...choices });
  } catch (error) {
    shown = ""; // so that the fields go back to what is in force
    throw error;
  } finally {
    await app.poll();
  }
}

function chooseOptions() {
  const options = Object.fromEntries(METHOD_OPTIONS.map((name) => [name, $(name).value]));
  return choose({ options: { ...options, libraries: $("libraries").value.split("\n") } });
}

export async function checkTune(file) {
  tell(t(`Checking the tune in ${file}…`, `正在检查 ${file} 的调谐…`), false, true);
  const tune = await ask("tune", { folder: app.state.folder, file });
  tell("");
  $("tune-title").textContent = `${file} · ${tune.name} · ${tune.passed ? t("passed", "合格") : t("FAILED", "不合格")}`;
  $("tune-title").className = tune.passed ? "release" : "hold";
  $("tune-message").textContent = tune.message;
  $("tune-spectrum").innerHTML = tune.spectrum; // drawn by gcquant, from numbers alone
  const heads = ["m/z", t("Criterion", "丰度标准"), t("Found (%)", "实测 (%)"), t("Verdict", "结论")];
  const row = ({ mz, rule, value, passed }) => {
    const texts = [mz, rule, value, passed ? t("pass", "合格") : t("FAIL", "不合格")];
    return el("tr", { className: passed ? "" : "hold" }, ...texts.map((text) => el("td", {}, text)));
  };
  $("tune-table").hidden = !tune.criteria.length;
  $("tune-table").replaceChildren(el("tr", {}, ...heads.map((head) => el("th", {}, head))), ...tune.criteria.map(row));
  $("tune-dialog").showModal();
}

function buildFields() {
  $("folder").placeholder = t("Type or paste its path, or browse", "输入或粘贴路径，或点“浏览”");
  $("folder-options").append(
    ...field("samples", t("Sample sheet", "样品表"), {
      browse: TABLES,
      placeholder: t("samples.* in the folder, or else a guess", "文件夹中的 samples.*，没有则自动推测"),
    }),
    ...field("levels", t("Levels table", "浓度表"), {
      browse: TABLES,
      placeholder: t("levels.* in the folder, if it has one", "文件夹中的 levels.*（如有）"),
    }),
    ...field("out", t("Results go to", "结果存放于"), { browse: { folders: true } }),
  );
  $("method-options").append(
    ...field("calibration", t("Saved calibration", "保存的校准"), {
      browse: { endings: [".json"] },
      placeholder: t("only for a day without standards", "仅用于当天未做校准曲线时"),
    }),
    ...field("limits", t("Limits", "限值表"), { browse: TABLES, placeholder: t("compound and limit", "含“化合物”和“限值”两列") }),
    ...field("template", t("Your record form", "原始记录模板"), {
      browse: { endings: [".xlsx"] },
      placeholder: t("the built-in form", "内置模板"),
    }),
    ...field("history", t("History", "历史库"), {
      browse: { endings: [".db"] },
      placeholder: t("such as D:\\Lab\\lab.db; made if it is new", "如 D:\\Lab\\lab.db，不存在则新建"),
    }),
    ...field("libraries", t("Libraries", "谱库"), {
      tag: "textarea",
      rows: 2,
      browse: { endings: [""] },
      placeholder: t("MSP or JCAMP-DX, one to a line", "MSP 或 JCAMP-DX，每行一个"),
    }),
    ...field("alkanes", t("n-Alkanes", "正构烷烃"), {
      browse: { endings: [""] },
      placeholder: t("a run or a table, for retention indices", "数据文件或表格，用于计算保留指数"),
    }),
    ...field("column", t("GC column", "色谱柱"), { tag: "select" }),
    ...field("signal", t("Signal", "信号"), { placeholder: t("scan, sim or a channel such as FID1A", "scan、sim 或 FID1A 等通道名") }),
  );
  $("column").append(
    new Option(t("semi-nonpolar, such as DB-5", "弱极性，如 DB-5"), ""),
    new Option(t("nonpolar, such as DB-1", "非极性，如 DB-1"), "nonpolar"),
    new Option(t("polar, such as DB-WAX", "极性，如 DB-WAX"), "polar"),
  );
  $("import-fields").append(
    ...field("import-source", t("Source", "来源"), { browse: { folders: true, endings: [""] } }),
    ...field("import-file", t("New method file", "新方法文件")),
  );
}

export function startFolder() {
  buildFields();
  $("open").onsubmit = handler(() => open($("folder").value));
  $("browse-folder").onclick = handler(async () => {
    const folder = await pick({ title: t("Folder of runs", "数据文件夹"), start: $("folder").value, folders: true });
    if (folder) await open(folder);
  });
  $("method").onchange = handler(() => choose({ method: $("method").value }));
  $("browse-method").onclick = handler(async () => {
    const method = await pick({ title: t("Method file", "方法文件"), endings: [".toml"] });
    if (method) await choose({ method });
  });
  for (const name of FOLDER_OPTIONS) $(name).onchange = handler(() => choose({ [name]: $(name).value }));
  $("method-options").onchange = handler(chooseOptions);
  $("to-sheet").onclick = () => app.show("sheet");
  $("tune-file").onchange = () => ($("check-tune").disabled = !$("tune-file").value);
  $("check-tune").onclick = handler(() => checkTune($("tune-file").value));
  $("import").onclick = () => {
    $("import-source").value = app.state.folder;
    $("import-file").value = app.state.new_method_file;
    fillList("import-messages", []);
    $("import-dialog").showModal();
  };
  dialogAction("import-now", "import-messages", async () => {
    const asked = { folder: app.state.folder, source: $("import-source").value, file: $("import-file").value };
    const { messages } = await ask("import", asked);
    await app.poll();
    return messages;
  });
}

// A field is set only when the server's value has changed, so that what is being typed in another stays.
export function showFolder(state) {
  const { task, results, standing, ...choices } = state;
  if (JSON.stringify(choices) === shown) return;
  const before = shown ? JSON.parse(shown) : null;
  shown = JSON.stringify(choices);
  const set = (id, valueIn) => {
    if (!before?.folder || valueIn(before) !== valueIn(state)) $(id).value = valueIn(state);
  };
  const others = state.recent.filter((entry) => entry.folder !== state.folder);
  const item = ({ folder, unsaved }) =>
    el("li", {}, link(folder, handler(() => open(folder))), unsaved ? t(" (unsaved changes)", "（有未保存的修改）") : "");
  $("recent").replaceChildren(...others.map(item));
  $("recent-title").hidden = !others.length;
  $("welcome").hidden = Boolean(state.folder);
  $("with-folder").hidden = $("options").hidden = !state.folder;
  if (!state.folder) return;
  set("folder", (one) => one.folder);
  const prompt = Object.assign(new Option(t("Choose a method…", "请选择方法…"), ""), { disabled: true });
  $("method").replaceChildren(prompt, ...state.methods.map((method) => new Option(method.name, method.id)));
  $("method").value = state.method;
  $("to-sheet").disabled = $("method-options").inert = !state.method;
  $("out").placeholder = state.default_out;
  for (const name of FOLDER_OPTIONS) set(name, (one) => one[name]);
  for (const name of METHOD_OPTIONS) set(name, (one) => one.options[name]);
  set("libraries", (one) => one.options.libraries.join("\n"));
}

// What step 1 takes from the sheet: the folder's runs, and which of them is the tune.
export function showRuns(sheet) {
  $("tune").hidden = !sheet?.has_tune || !sheet.runs.length;
  $("folder-holds").textContent = sheet ? t(`Runs in the folder: ${sheet.runs.length}`, `文件夹中有 ${sheet.runs.length} 针数据`) : "";
  if (!sheet) return;
  const files = [...new Set([...(sheet.tunes.length ? sheet.tunes : [""]), ...sheet.runs])];
  if (files.join() === [...$("tune-file").options].map((option) => option.value).join()) return;
  $("tune-file").replaceChildren(...files.map((file) => new Option(file || t("Which run is the tune?", "请选择调谐数据"), file)));
  $("tune-file").onchange();
}
