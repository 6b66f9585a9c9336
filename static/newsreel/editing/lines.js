// The sentences in view, with the outbox's unsent work shown in them and above them.

import { caretIn, placeCaret } from "./caret.js";
import { allEntries, change, entryFor, sendAll } from "./outbox.js";
import { editor, enqueue, Failure, html, say } from "./server.js";

const RETRY_MS = 5000;

const served = new WeakMap(); // each line's markup and text, as the archive has them
let lastLine = null;
let retry = null;

export const allLines = () => [...editor.querySelectorAll(".line")];
export const boxOf = (line) => line.querySelector(".speech");
export const timeOf = (element) => Number(element.dataset.t);
export const currentLine = () => (lastLine && shownFor(lastLine)) ?? allLines()[0];
export const isChecked = (line) => entryOf(line)?.checked ?? line.querySelector(".tick").ariaPressed === "true";
const endOf = (line) => Number(line.dataset.end);
const entryOf = (line) => entryFor(line.dataset.id);
const isTypedIn = (line) => entryOf(line)?.text !== undefined && entryOf(line).theirs === undefined;

allLines().forEach(remember);
showOutbox();
editor.addEventListener("focusin", ({ target }) => {
  lastLine = target.closest(".line") ?? lastLine;
});
addEventListener("online", saveSoon);
addEventListener("storage", showOutbox);

// The line that now stands for one that may have been replaced. A new recognition uses the positions again.
export function shownFor(line) {
  const isSuccessor = (each) => each.dataset.position === line.dataset.position && timeOf(each) <= endOf(line) && timeOf(line) <= endOf(each);
  return allLines().find((each) => each.dataset.id === line.dataset.id) ?? allLines().find(isSuccessor);
}

export function noteTyping(line) {
  const [entry, text] = [entryOf(line) ?? newEntry(line), boxOf(line).textContent];
  const isAsServed = text === served.get(line).text && !entry.isSent;
  // A check belongs to exact words, so typing withdraws one that is not sent yet.
  change(entry, { text: isAsServed ? undefined : text, checked: undefined, problem: entry.theirs === undefined ? undefined : entry.problem });
  showOutbox();
}

export function noteChecks(lines, checked) {
  for (const line of lines) {
    const entry = entryOf(line) ?? newEntry(line);
    change(entry, { checked, problem: entry.text === undefined ? undefined : entry.problem });
  }
  showOutbox();
  saveSoon();
}

export function saveSoon() {
  enqueue(async () => (await saveAll()) && show());
}

// Returns whether there was anything to send. After a temporary failure it throws, and tries again later.
export async function saveAll() {
  clearTimeout(retry);
  retry = null;
  const waiting = allEntries().filter((entry) => !entry.problem);
  try {
    await sendAll(noteSaved);
  } catch (error) {
    retry = setTimeout(saveSoon, RETRY_MS);
    throw error;
  } finally {
    showOutbox();
  }
  if (waiting.some((entry) => entry.problem)) say("");
  return waiting.length > 0;
}

// Shows the view that a query names, or the same one again.
export async function show(query = null, { withSpeakers = false } = {}) {
  const view = document.getElementById("view");
  const headers = withSpeakers ? {} : { "X-Parts": "lines" };
  const page = await html(editor.dataset.url, query ?? { from: view.dataset.from }, headers);
  const fresh = page.getElementById("view");
  if (!fresh) throw new Failure(editor.dataset.failure, 0);
  updateLines(view.querySelector(".lines"), [...fresh.querySelectorAll(".line")], !query);
  Object.assign(view.dataset, fresh.dataset);
  update(view.firstElementChild, fresh.firstElementChild);
  update(view.lastElementChild, fresh.lastElementChild);
  if (withSpeakers) update(document.getElementById("speakers"), page.getElementById("speakers"));
  if (query) history.replaceState(null, "", `?${new URLSearchParams(query)}`);
  showOutbox();
}

// The line that is spoken at a time, brought into view if need be.
export async function reach(time) {
  const find = () => allLines().findLast((line) => timeOf(line) <= time + 0.006);
  const line = find();
  if (!line || (line === allLines().at(-1) && time > endOf(line))) await show({ t: time });
  return find() ?? allLines()[0];
}

export function enter(line, caret = { start: 0 }) {
  placeCaret(boxOf(line), caret);
  line.scrollIntoView({ block: "nearest" });
}

export function showOutbox() {
  for (const line of allLines()) {
    const text = isTypedIn(line) ? entryOf(line).text : entryOf(line) ? null : served.get(line).text;
    if (text !== null && boxOf(line).textContent !== text) boxOf(line).textContent = text;
    line.classList.toggle("unsaved", isTypedIn(line));
    line.classList.toggle("check-unsent", entryOf(line)?.checked !== undefined);
  }
  const count = allEntries().filter((entry) => !entry.problem).length;
  const waiting = document.getElementById("waiting");
  waiting.hidden = !retry || !count;
  waiting.querySelector("span").textContent = count;
  const list = document.getElementById("refused");
  const fresh = list.cloneNode();
  fresh.append(...allEntries().filter((entry) => entry.problem).map(noticeOf));
  update(list, fresh);
}

function noticeOf(entry) {
  const kind = entry.theirs !== undefined ? "conflict" : entry.text !== undefined ? "refused-text" : "refused-check";
  const notice = document.getElementById(kind).content.firstElementChild.cloneNode(true);
  Object.assign(notice.dataset, { entry: entry.id, t: entry.start });
  for (const place of notice.querySelectorAll("[data-shows]")) place.textContent = entry[place.dataset.shows];
  return notice;
}

function newEntry(line) {
  const [clock, language] = [line.querySelector(".time").textContent, boxOf(line).lang];
  return { id: line.dataset.id, start: timeOf(line), end: endOf(line), clock, language, was: [served.get(line).text] };
}

function noteSaved(oldId, newId, text) {
  const line = allLines().find((each) => each.dataset.id === oldId);
  if (!line) return;
  line.dataset.id = newId;
  served.set(line, { text });
}

// A line with unsent text is never replaced. After a page turn the outbox alone holds that text.
function updateLines(list, fresh, isSameView) {
  const typed = allLines().filter((line) => isTypedIn(line) && (isSameView || fresh.some((each) => each.dataset.id === line.dataset.id)));
  const isGone = (line) => !fresh.some((each) => each.dataset.id === line.dataset.id);
  const covers = (line, each) => each.dataset.id === line.dataset.id
    || (isGone(line) && timeOf(line) <= (timeOf(each) + endOf(each)) / 2 && (timeOf(each) + endOf(each)) / 2 <= endOf(line));
  fresh.forEach(remember);
  const unchanged = (line) => allLines().find((each) => served.get(each).markup === served.get(line).markup);
  const wanted = fresh.map((line) => typed.find((each) => covers(each, line)) ?? unchanged(line) ?? line);
  const lines = [...new Set([...wanted, ...typed])].sort((a, b) => timeOf(a) - timeOf(b));

  const focused = document.activeElement;
  const [focusedLine, caret] = [focused.closest(".line"), focused.matches(".speech") && caretIn(focused)];
  for (const line of allLines()) if (!lines.includes(line)) line.remove();
  lines.forEach((line, index) => list.children[index] === line || list.insertBefore(line, list.children[index] ?? null));
  const successor = focusedLine && document.activeElement !== focused && shownFor(focusedLine);
  if (successor && caret) placeCaret(boxOf(successor), caret);
  else if (successor) successor.querySelector(`[data-do=${focused.dataset.do}]`)?.focus({ preventScroll: true });
}

// The focus stays on the same button, or on the first of the same speaker.
function update(shown, fresh) {
  if (shown.outerHTML === fresh.outerHTML) return;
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
