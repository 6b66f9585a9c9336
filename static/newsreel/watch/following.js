// Lights the spoken word and keeps it in view, unless the reader has scrolled away from it.

import { endOf, fetchAround, onWords, transcript, wordAt, wordsBetween } from "./parts.js";
import { now, onTime, player } from "./playback.js";

const LIT_AFTER_S = 3; // a word stays lit so long into a pause

const stage = document.querySelector(".stage");
const rejoin = document.querySelector("[data-rejoin]");
let spoken;
let mustShow = false;

/** The stretch of the window that neither the player nor the search field covers. */
function clearing() {
  const isBeside = stage.getBoundingClientRect().right <= transcript.getBoundingClientRect().left;
  return { top: (isBeside ? document.querySelector(".finder") : stage).offsetHeight, bottom: innerHeight };
}

function isInView(word) {
  const [box, { top, bottom }] = [word.getBoundingClientRect(), clearing()];
  return box.bottom > top && box.top < bottom;
}

function bringIntoView(word, isJump = true) {
  const [box, { top, bottom }] = [word.getBoundingClientRect(), clearing()];
  if (box.top > top + 8 && box.bottom < bottom - (bottom - top) / 5) return;
  const isSudden = isJump || document.hidden || matchMedia("(prefers-reduced-motion)").matches;
  scrollBy({ top: box.top - top - (bottom - top) / 3, behavior: isSudden ? "instant" : "smooth" });
}

function follow(time) {
  const word = wordAt(time) ?? (mustShow ? transcript.querySelector("[data-t]") : undefined);
  word?.classList.toggle("spoken", time < endOf(word) + LIT_AFTER_S);
  if (word === spoken && !mustShow) return;
  const wasFollowed = !spoken?.isConnected || isInView(spoken);
  if (word !== spoken) spoken?.classList.remove("spoken");
  spoken = word;
  if (!word) return;
  for (const link of document.querySelectorAll("[data-follows-time]")) link.search = `?t=${word.dataset.t}`;
  const isReaderBusy = !getSelection().isCollapsed || document.querySelector(".menu[open]");
  if (mustShow || (wasFollowed && !isReaderBusy)) bringIntoView(word, mustShow);
  rejoin.hidden = mustShow || wasFollowed || isInView(word);
  mustShow = false;
}

async function jumpTo(time) {
  await fetchAround(time);
  mustShow = true;
  follow(now());
}

/** Marks the words that a link names. */
export function markSought(start, end) {
  const mark = () => {
    for (const word of end ? wordsBetween(start, end) : [wordAt(start)]) word?.classList.add("sought");
  };
  mark();
  if (end) onWords(mark);
  const first = transcript.querySelector(".sought");
  if (first) bringIntoView(first);
}

export function followPlayback() {
  onTime((time, isJump) => {
    if (isJump) return void jumpTo(time);
    fetchAround(time + LIT_AFTER_S);
    if (!player.seeking) follow(time);
  });
  rejoin.addEventListener("click", () => jumpTo(now()));
}
