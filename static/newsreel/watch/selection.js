// Selected words bring up a bar, which plays them, copies their link or citation, or leads on to a clip.

import { copy } from "../clipboard.js";
import { endOf, startOf, wordAt, wordsIn } from "./parts.js";
import { clock, now, playFrom } from "./playback.js";

const bar = document.querySelector(".selection-bar");
let [start, end] = [0, 0];
let isPressed = false;

const query = () => `?t=${start}&end=${end}`;

function selectedWords() {
  const selection = getSelection();
  return selection.isCollapsed ? [] : wordsIn(selection.getRangeAt(0));
}

function showBar() {
  const words = selectedWords();
  // A tap on the bar may end the selection before it counts as a click.
  if (!words.length && isPressed) return;
  bar.hidden = !words.length;
  if (bar.hidden) return;
  [start, end] = [startOf(words[0]), Math.max(endOf(words.at(-1)), startOf(words[0]) + 0.01)];
  bar.querySelector(".span").textContent = `${clock(start)}–${clock(end)}`;
  bar.querySelector("a").search = query();
}

/** For the keyboard: moves one end of the selection to the spoken word. */
export function selectAtSpokenWord(which) {
  const [word, words] = [wordAt(now()), selectedWords()];
  if (!word) return;
  const other = (which === "start" ? words.at(-1) : words[0]) ?? word;
  const [first, last] = [word, other].sort((one, another) => startOf(one) - startOf(another));
  getSelection().setBaseAndExtent(first, 0, last, last.childNodes.length);
  showBar();
  if (which === "end") bar.querySelector("button").focus();
}

async function citation(address) {
  const response = await fetch(address + query(), { redirect: "error" });
  if (!response.ok) throw new Error(response.statusText);
  return response.text();
}

function onClick({ target }) {
  const button = target.closest("button");
  const { does, copiesLink, copiesFrom } = button?.dataset ?? {};
  if (does === "play") playFrom(start, end);
  if (copiesLink) copy(location.origin + copiesLink + query(), button);
  // The excerpt's own page shows the citation too, or else says why not.
  if (copiesFrom) copy(citation(copiesFrom), button).catch(() => bar.querySelector("a").click());
}

export function startSelection() {
  document.addEventListener("selectionchange", showBar);
  document.addEventListener("pointerdown", ({ target }) => {
    isPressed = bar.contains(target);
    showBar();
  });
  bar.addEventListener("mousedown", (event) => event.preventDefault());
  bar.addEventListener("click", onClick);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && getSelection().removeAllRanges());
}
