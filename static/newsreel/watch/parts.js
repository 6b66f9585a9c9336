// The page comes with a few minutes of the transcript. The other parts are fetched as they come near.

import { lastBegun } from "./playback.js";

const ROUNDING_S = 0.011; // of times in the page
const FETCHED_WHOLE = 12; // parts; so the browser's own search and printing see all of a usual bulletin

export const transcript = document.querySelector(".transcript");
const parts = [...(transcript?.children ?? [])];
const fetches = new Map();
const listeners = [];
let words = allWords();

export const startOf = (word) => Number(word.dataset.t);
export const endOf = (word) => Number(word.dataset.e);

/** Calls `listener` whenever more words have come. */
export function onWords(listener) {
  listeners.push(listener);
}

/** The last word on the page that has begun by this time. */
export function wordAt(time) {
  return words[lastBegun(words, time + ROUNDING_S, startOf)];
}

/** The words on the page whose middles lie between two times. */
export function wordsBetween(start, end) {
  const [first, last] = [start - 2 * ROUNDING_S, end + ROUNDING_S].map((time) => lastBegun(words, time, startOf));
  const middleOf = (word) => (startOf(word) + endOf(word)) / 2;
  return words.slice(Math.max(first, 0), last + 1).filter((word) => middleOf(word) >= start && middleOf(word) <= end);
}

/** The words that a range of the document touches by at least a letter. */
export function wordsIn(range) {
  const first = lastBegun(words, -1, (word) => range.comparePoint(word.lastChild ?? word, Math.max(word.textContent.length - 1, 0)));
  const last = lastBegun(words, 0, (word) => range.comparePoint(word.lastChild ?? word, Math.min(word.textContent.length, 1)));
  return words.slice(first + 1, last + 1);
}

/** Resolves once the words around this time are on the page. A sentence may run on from the part before. */
export function fetchAround(time) {
  const number = lastBegun(parts, time, (part) => Number(part.dataset.from));
  return Promise.all([number - 1, number].map(fetchPart));
}

function allWords() {
  return [...(transcript?.querySelectorAll("[data-t]") ?? [])];
}

function fetchPart(number) {
  if (!parts[number]?.matches("[data-absent]")) return undefined;
  if (!fetches.has(number)) fetches.set(number, fill(number).catch(() => {})); // its link then stays
  return fetches.get(number);
}

async function fill(number) {
  const response = await fetch(`${transcript.dataset.parts}?part=${number}`, { redirect: "error" });
  if (!response.ok) return;
  const html = await response.text();
  // What the reader looks at must stay where it is, though a part above it changes its height.
  const isInView = (part) => part.getBoundingClientRect().bottom > 0;
  const isSeen = (part) => isInView(part) && part.getBoundingClientRect().top < innerHeight;
  const anchor = parts.find((part) => isSeen(part) && !part.matches("[data-absent]")) ?? parts.find(isInView);
  const top = anchor?.getBoundingClientRect().top;
  parts[number].innerHTML = html;
  delete parts[number].dataset.absent;
  if (anchor) scrollBy({ top: anchor.getBoundingClientRect().top - top, behavior: "instant" });
  words = allWords();
  for (const listener of listeners) listener();
}

/** Brings a live recording's transcript up to this time. Resolves to whether all of it is shown. */
export async function fetchLatest(time) {
  const length = Number(transcript.dataset.partS);
  let isWhole = true;
  for (let number = Math.max(parts.length - 2, 0); number * length <= time; number++) {
    const response = await fetch(`${transcript.dataset.parts}?part=${number}`, { redirect: "error" });
    if (!response.ok) return false;
    const fresh = Object.assign(document.createElement("div"), { className: "part", innerHTML: await response.text() });
    fresh.dataset.from = number * length;
    if (!parts[number]) parts.push(transcript.appendChild(fresh));
    else if (!parts[number].matches("[data-absent]")) isWhole = renew(parts[number], fresh) && isWhole;
  }
  words = allWords();
  for (const listener of listeners) listener();
  return isWhole;
}

/** Takes the paragraphs that have changed, but for those in which the reader has selected words. */
function renew(part, fresh) {
  let isWhole = true;
  const [shown, wanted] = [[...part.children], [...fresh.children]];
  for (const [number, paragraph] of wanted.entries()) {
    const old = shown[number];
    if (!old) part.append(paragraph);
    else if (old.textContent === paragraph.textContent) continue;
    else if (getSelection().isCollapsed || !getSelection().containsNode(old, true)) old.replaceWith(paragraph);
    else isWhole = false;
  }
  for (const old of shown.slice(wanted.length)) old.remove();
  return isWhole;
}

export async function fetchAsNeeded() {
  const nearness = new IntersectionObserver(
    (entries) => entries.filter((entry) => entry.isIntersecting).forEach(({ target }) => fetchPart(parts.indexOf(target))),
    { rootMargin: "100% 0px" },
  );
  for (const part of parts) nearness.observe(part);
  if (parts.length <= FETCHED_WHOLE) for (const number of parts.keys()) await fetchPart(number);
}
