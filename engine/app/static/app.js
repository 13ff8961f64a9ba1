// The three steps, and the running batch. All state is the server's, so the tab can be closed at any time.

import { showFolder, startFolder } from "./folder.js";
import { $, NotRunning, app, ask, el, handler, t, tell, useLanguage } from "./page.js";
import { loadVerdict, startResults } from "./results.js";
import { clearSheet, forgetTick, loadSheet, startSheet } from "./sheet.js";

const STEPS = ["folder", "sheet", "results"];
const POLL_MS = { busy: 400, idle: 2000 };
let step = "folder";
let timer = 0;

const showError = (error) => tell(error.message, true);
const loadStep = () => (step === "results" ? loadVerdict() : loadSheet());

app.clearSheet = clearSheet;
app.reload = () => loadStep().catch(showError);

app.show = async (name) => {
  step = app.state.method ? name : "folder";
  history.replaceState(null, "", `#${step}`);
  for (const other of STEPS) {
    $(`page-${other}`).hidden = other !== step;
    $(`step-${other}`).ariaCurrent = String(other === step);
  }
  await app.reload();
};

function taskText(task) {
  if (task.stopping) return t("Stopping after the work in hand…", "正在停止，请等待当前步骤结束…");
  if (task.compiling && task.work !== "watch") return t("Preparing for first use; this is done once…", "首次使用，正在准备（仅需一次）…");
  if (task.work === "open") return t("Opening the earlier results…", "正在打开此前的结果…");
  if (task.work === "watch") return t("Watching the folder for finished runs", "正在监视文件夹，每针完成后即处理");
  if (!task.files) return t("Finding the compounds in the standards…", "正在标准系列中定位化合物…");
  if (task.files_done === task.files) return t("Checking, and writing the report…", "正在质控判定并生成报告…");
  return t(`Run ${task.files_done} of ${task.files}`, `第 ${task.files_done} 针，共 ${task.files} 针`);
}

function showTask(task, before) {
  const busy = Boolean(task?.running) && task.work !== "open";
  $("task").hidden = !task?.running;
  $("run").disabled = $("watch").disabled = busy;
  $("stop").hidden = !busy;
  const alarms = (one) => one?.notices.filter((notice) => notice.alarm) ?? [];
  if (JSON.stringify(task?.notices) !== JSON.stringify(before?.notices)) {
    const item = ({ text, alarm }) => el("li", { className: alarm ? "bad" : "dim" }, text);
    $("task-notices").replaceChildren(...(task?.notices ?? []).map(item));
    if (alarms(task).length > alarms(before).length && step !== "results") tell(alarms(task).at(-1).text, true);
  }
  document.title = alarms(task).length ? "⚠ gcquant" : "gcquant";
  if (!task?.running) return;
  $("task-text").textContent = taskText(task);
  $("stop").disabled = task.stopping;
  if (task.files_done < task.files) Object.assign($("progress"), { max: task.files, value: task.files_done });
  else $("progress").removeAttribute("value");
}

async function showState(state, before) {
  const method = state.methods.find((one) => one.id === state.method);
  $("where").textContent = $("where").title = [state.folder, method?.name.split("  ")[0]].filter(Boolean).join("  ·  ");
  $("profile-fault").hidden = !state.profile_fault;
  $("profile-fault").textContent = state.profile_fault;
  $("step-sheet").disabled = $("step-results").disabled = !state.method;
  showFolder(state);
  showTask(state.task, before?.task);
  if (!before) return;
  const differs = (...names) => names.some((name) => state[name] !== before[name]);
  if (differs("folder", "method", "samples", "levels")) {
    forgetTick();
    clearSheet();
    await app.show(step);
  } else if (differs("results") || state.task?.running !== before.task?.running) {
    await loadStep();
  }
}

app.poll = async () => {
  try {
    const state = await ask("state");
    const before = app.state;
    app.state = state;
    if (state.lang !== before.lang) return location.reload();
    await showState(state, before);
  } catch (error) {
    showError(error);
    if (error instanceof NotRunning) $("task").hidden = true;
  }
  clearTimeout(timer);
  timer = setTimeout(app.poll, app.state.task?.running ? POLL_MS.busy : POLL_MS.idle);
};

async function start() {
  app.state = await ask("state");
  useLanguage(app.state.lang);
  startFolder();
  startSheet();
  startResults();
  for (const name of STEPS) $(`step-${name}`).onclick = handler(() => app.show(name));
  for (const button of document.querySelectorAll("[data-closes]")) button.onclick = () => button.closest("dialog").close();
  $("dismiss").onclick = () => tell("");
  $("stop").onclick = handler(() => ask("stop", { folder: app.state.folder }).then(app.poll));
  $("language").onclick = handler(() => ask("language", { lang: t("zh", "en") }).then(app.poll));
  document.addEventListener("keydown", (event) => {
    const name = event.altKey && !event.ctrlKey && STEPS[Number(event.key) - 1];
    if (name) $(`step-${name}`).click();
  });
  // The sheet may have been saved in Excel, or peaks reviewed in another tab.
  window.addEventListener("focus", app.reload);
  document.body.hidden = false;
  await showState(app.state, null);
  const asked = location.hash.slice(1);
  await app.show(STEPS.includes(asked) ? asked : app.state.task?.running && app.state.task.work !== "open" ? "results" : "folder");
  if (!app.state.folder) $("folder").focus();
  await app.poll();
}

start().catch((error) => {
  document.body.hidden = false;
  showError(error);
});
