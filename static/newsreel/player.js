// Ties the transcript to the player: the spoken word is lit and kept in view, and a click on a word plays it.

const LEAD_IN_S = 0.1; // so that a word is heard whole
const ROUNDING_S = 0.011; // of times in the page
const SKIP_S = 5;
const HANDS_OFF_MS = 4000; // after the reader scrolls, the page leaves them be

const player = document.getElementById("player");
const stage = document.querySelector(".stage");
const transcript = document.querySelector(".transcript");
const words = [...transcript.querySelectorAll("[data-t]")];
const starts = words.map((word) => Number(word.dataset.t));
let spoken;
let scrolledAt = -Infinity;

function wordAt(time) {
  let [low, high] = [0, starts.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (starts[middle] <= time + ROUNDING_S) low = middle + 1;
    else high = middle;
  }
  return words[low - 1];
}

function bringIntoView(word, behavior) {
  const [box, cover] = [word.getBoundingClientRect(), stage.getBoundingClientRect()];
  const top = cover.right > box.left ? cover.height : 0; // on a phone, the player lies over the text
  if (box.top < top + 16 || box.bottom > innerHeight - 48) {
    scrollBy({ top: box.top - top - (innerHeight - top) / 3, behavior });
  }
}

function follow() {
  const word = wordAt(player.currentTime);
  if (word === spoken) return;
  spoken?.classList.remove("spoken");
  spoken = word;
  if (!word) return;
  word.classList.add("spoken");
  for (const link of document.querySelectorAll("[data-follows-time]")) link.search = `?t=${word.dataset.t}`;
  if (performance.now() - scrolledAt > HANDS_OFF_MS) {
    bringIntoView(word, matchMedia("(prefers-reduced-motion)").matches ? "instant" : "smooth");
  }
}

function followEachFrame() {
  follow();
  if (!player.paused) requestAnimationFrame(followEachFrame);
}

function play() {
  player.play().catch(() => {}); // a browser may want a click first; the player then waits at the word
}

function onClick(event) {
  const target = event.target.closest("[data-t], [data-seek]");
  if (!target || event.ctrlKey || event.metaKey || (target.dataset.t && !getSelection().isCollapsed)) return;
  event.preventDefault();
  const time = target.dataset.t ?? target.dataset.seek;
  history.replaceState(null, "", `?t=${time}`);
  player.currentTime = Math.max(Number(time) - LEAD_IN_S, 0);
  play();
}

function onKey(event) {
  if (event.target.matches("input, textarea, select") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "k") player.paused ? play() : player.pause();
  if (event.key === "j") player.currentTime -= SKIP_S;
  if (event.key === "l") player.currentTime += SKIP_S;
}

if (player) {
  player.addEventListener("play", followEachFrame);
  player.addEventListener("seeked", follow);
  transcript.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  for (const kind of ["wheel", "touchmove"]) {
    addEventListener(kind, () => (scrolledAt = performance.now()), { passive: true });
  }
  if (player.dataset.at) {
    const sought = wordAt(Number(player.dataset.at));
    sought?.classList.add("sought");
    if (sought) bringIntoView(sought, "instant");
    play();
  }
}
