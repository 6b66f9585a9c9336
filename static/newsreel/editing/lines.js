// The sentences in view. What an editor has typed is never replaced before it is saved.

import { caretIn, placeCaret } from "./caret.js";
import { editor, html, Refusal, send } from "./server.js";

const served = new WeakMap(); // each line's markup and text, as the archive has them
let lastPosition = null;

export const allLines = () => [...editor.querySelectorAll(".line")];
export const boxOf = (line) => line.querySelector(".speech");
export const isUnsaved = (line) => boxOf(line).textContent !== served.get(line).text;
export const lineAt = (position) => allLines().find((line) => line.dataset.position === position);
export const currentLine = () => lineAt(lastPosition) ?? allLines()[0];
export const timeOf = (element) => Number(element.dataset.t);

allLines().forEach(remember);
editor.addEventListener("focusin", ({ target }) => {
  lastPosition = target.closest(".line")?.dataset.position ?? lastPosition;
});

export async function saveAll() {
  const unsaved = allLines().filter(isUnsaved);
  for (const line of unsaved) await save(line);
  return unsaved.length > 0;
}

// Shows the view that a query names, or the same one anew.
export async function show(query = null, { withSpeakers = false } = {}) {
  const view = document.getElementById("view");
  if (query) await saveAll();
  const headers = withSpeakers ? {} : { "X-Parts": "lines" };
  const page = await html(editor.dataset.url, query ?? { from: view.dataset.from }, headers);
  const fresh = page.getElementById("view");
  updateLines(view.querySelector(".lines"), [...fresh.querySelectorAll(".line")]);
  view.dataset.from = fresh.dataset.from;
  update(view.firstElementChild, fresh.firstElementChild);
  update(view.lastElementChild, fresh.lastElementChild);
  if (withSpeakers) update(document.getElementById("speakers"), page.getElementById("speakers"));
  if (query) history.replaceState(null, "", `?${new URLSearchParams(query)}`);
}

// The line that is spoken at a time, brought into view if need be.
export async function reach(time) {
  const find = () => allLines().findLast((line) => timeOf(line) <= time + 0.006);
  const line = find();
  if (!line || (line === allLines().at(-1) && time > Number(line.dataset.end))) await show({ t: time });
  return find() ?? allLines()[0];
}

export function enter(line, caret = { start: 0 }) {
  placeCaret(boxOf(line), caret);
  line.scrollIntoView({ block: "nearest" });
}

async function save(line) {
  const text = boxOf(line).textContent;
  try {
    line.dataset.id = (await send("text", { segment: line.dataset.id, text })).segment;
    served.set(line, { text });
  } catch (error) {
    if (!error.isConflict) throw error;
    const mine = boxOf(line).textContent;
    served.set(line, { text: mine });
    await show();
    offerBack(mine, lineAt(line.dataset.position) ?? (await reach(timeOf(line))));
    throw new Refusal(error.message);
  }
}

function offerBack(text, line) {
  const conflict = document.getElementById("conflict").content.cloneNode(true);
  conflict.querySelector("q").textContent = text;
  line.append(conflict);
}

function updateLines(list, fresh) {
  const positions = new Set(fresh.map((line) => line.dataset.position));
  for (const line of allLines()) if (!positions.has(line.dataset.position) && !isUnsaved(line)) line.remove();
  let previous = null;
  for (const line of fresh) {
    const shown = lineAt(line.dataset.position);
    remember(line);
    if (!shown) previous ? previous.after(line) : list.prepend(line);
    else if (!isUnsaved(shown) && served.get(shown).markup !== line.outerHTML) replaceLine(shown, line);
    previous = lineAt(line.dataset.position);
  }
}

function replaceLine(shown, line) {
  const caret = document.activeElement === boxOf(shown) && caretIn(boxOf(shown));
  line.append(...shown.querySelectorAll(".conflict"));
  replace(shown, line);
  if (caret) placeCaret(boxOf(line), caret);
}

function update(shown, fresh) {
  if (shown.outerHTML !== fresh.outerHTML) replace(shown, fresh);
}

// The focus stays on the same button, or on the first of the same speaker.
function replace(shown, fresh) {
  const focused = shown.contains(document.activeElement) && document.activeElement;
  const { scrollTop } = shown;
  shown.replaceWith(fresh);
  fresh.scrollTop = scrollTop;
  if (!focused?.dataset?.do) return;
  const speaker = focused.closest("[data-speaker]")?.dataset.speaker;
  const part = [...fresh.querySelectorAll("[data-speaker]")].find((each) => each.dataset.speaker === speaker) ?? fresh;
  (part.querySelector(`[data-do=${focused.dataset.do}]`) ?? part.querySelector("button"))?.focus({ preventScroll: true });
}

function remember(line) {
  served.set(line, { markup: line.outerHTML, text: boxOf(line).textContent });
}
