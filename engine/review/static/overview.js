// The grid of compounds by runs, its legend, and the log.

import { $, el, t } from "./dom.js";

export const cellClass = (cell) => [cell.status, ...["doubt", "failed", "manual"].filter((mark) => cell[mark])].join(" ");

export function showGrid(batch, select) {
  const heads = batch.runs.map((run) => el("th", { title: `${run.file}, ${run.type}` }, el("span", {}, run.sample)));
  const rows = batch.compounds.map((compound, k) => {
    const cells = batch.runs.map((run) => {
      const cell = el("td", { className: cellClass(run.cells[k]), title: run.cells[k].title }, run.cells[k].text);
      Object.assign(cell.dataset, { file: run.file, compound: compound.id });
      cell.onclick = () => select(run.file, compound.id);
      return cell;
    });
    return el("tr", {}, el("th", { title: compound.name }, compound.name), ...cells);
  });
  $("grid").replaceChildren(el("thead", {}, el("tr", {}, el("th"), ...heads)), el("tbody", {}, ...rows));
  const marks = { doubt: t("needs a look", "待复核"), failed: t("a check failed", "质控不合格"), manual: t("manual", "人工修改") };
  $("legend").replaceChildren(
    ...Object.entries({ ...batch.statuses, ...marks }).map(([style, name]) => el("span", { className: `chip ${style}` }, name)),
  );
}

export function markSelected(file, compound) {
  for (const cell of $("grid").querySelectorAll("td")) {
    const selected = cell.classList.toggle("selected", cell.dataset.file === file && cell.dataset.compound === compound);
    if (selected) cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

export function showLog(batch, select, undo) {
  const rows = [...batch.edits].reverse().map((edit) => {
    const button = el("button", { className: "undo", disabled: edit.undone }, t("Undo", "撤销"));
    button.onclick = (event) => {
      event.stopPropagation();
      undo(edit);
    };
    const what = `${edit.what}${edit.undoes ? ` #${edit.undoes}` : ""}: ${edit.file} · ${edit.compound}`;
    const title = `${edit.time}\n${edit.before}\n→ ${edit.after}`;
    const cells = [`#${edit.number}`, what, `${edit.name}: ${edit.reason}`, edit.state, button].map((cell) => el("td", {}, cell));
    return el("tr", { title, className: edit.undone ? "undone" : "", onclick: () => select(edit.file, edit.compound) }, ...cells);
  });
  $("log").replaceChildren(...rows);
  $("trail").hidden = !rows.length;
  const reasons = [t("Baseline was wrong", "基线不正确"), t("Wrong peak", "选峰错误"), t("Interference", "存在干扰"), t("Looked at; correct", "已复核，无误")];
  $("reasons").replaceChildren(...[...new Set([...batch.edits.map((edit) => edit.reason), ...reasons])].map((value) => el("option", { value })));
}
