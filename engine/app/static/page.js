// What every step needs. Text is always set as text, so nothing from a file or a user becomes markup.

export const $ = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.map((child) => child ?? ""));
  return element;
}

export const t = (english, chinese) => (document.documentElement.lang === "en" ? english : chinese);

export function useLanguage(lang) {
  if (lang !== "zh") return;
  document.documentElement.lang = "zh-CN";
  for (const element of document.querySelectorAll("[data-zh]")) element.textContent = element.dataset.zh;
}

export const link = (text, onclick) => el("button", { className: "link", onclick }, text);

export function fillList(id, texts, className = "") {
  $(id).replaceChildren(...texts.map((text) => el("li", { className }, text)));
}

// The server's latest state, and what app.js lets the steps do.
export const app = { state: null, show: null, poll: null, reload: null, clearSheet: null };

export class NotRunning extends Error {}

const LONGEST_KEPT_ALIVE = 10000; // characters; a browser lets only a small request outlive its tab

// A GET, or with a body a POST. Throws the server's own message.
export async function ask(route, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  post.keepalive = post.body?.length < LONGEST_KEPT_ALIVE;
  const response = await fetch(`api/${route}`, body ? post : {}).catch(() => null);
  if (!response || response.status === 403) {
    throw new NotRunning(
      t("gcquant is no longer running. Start it again: your work is kept.", "gcquant 已退出。请重新启动，此前的工作均已保留。"),
    );
  }
  const fault = t("A fault in gcquant. Its window has the details.", "gcquant 内部出错，详情见其窗口。");
  const answer = await response.json().catch(() => ({ error: fault }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

const SHOWN_MS = 6000; // for a message of one line that reports no fault; any other stays until it is closed
let hiding = 0;

export function tell(text, isError = false, stays = isError) {
  clearTimeout(hiding);
  if (text && !stays && !text.includes("\n")) hiding = setTimeout(() => tell(""), SHOWN_MS);
  $("message").hidden = !text;
  $("message").className = isError ? "error" : "";
  $("message-text").textContent = text;
}

// An event handler that shows its failure.
export function handler(action) {
  return async (event) => {
    if (event?.type === "submit") event.preventDefault();
    tell("");
    try {
      await action(event);
    } catch (error) {
      tell(error.message, true);
    }
  };
}

// The button of a dialog whose work gives messages, which are listed in that dialog.
export function dialogAction(buttonId, listId, action) {
  $(buttonId).onclick = async () => {
    $(buttonId).disabled = true;
    fillList(listId, [t("Working…", "正在处理…")]);
    try {
      fillList(listId, await action());
    } catch (error) {
      fillList(listId, [error.message], "bad");
    }
    $(buttonId).disabled = false;
  };
}
