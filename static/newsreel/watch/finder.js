// Finds a query's words in this recording, marks them in the text and on the timeline, and steps through them.

import { onWords, transcript, wordsBetween } from "./parts.js";
import { lastBegun, now, playFrom, player, seek } from "./playback.js";
import { showHits } from "./timeline.js";

const NEAR_S = 0.3; // playing starts a little before a hit

const form = document.querySelector(".finder");
let hits = [];
let [asked, total, current] = ["", 0, -1];

function markHits() {
  for (const [start, end] of hits) for (const word of wordsBetween(start, end)) word.classList.add("found");
}

function showCount(problem) {
  const output = form.querySelector("output");
  const count = current < 0 ? total : `${current + 1} / ${total}`;
  output.value = problem ?? (total ? count : asked && output.dataset.none);
  for (const button of form.querySelectorAll("[data-step]")) button.hidden = !hits.length;
}

async function find(query) {
  asked = query;
  let answer = { hits: [], total: 0 };
  try {
    if (query) answer = await (await fetch(`${form.dataset.source}?${new URLSearchParams({ q: query })}`)).json();
  } catch {
    answer.problem = form.querySelector("output").dataset.failure;
  }
  if (query !== asked) return;
  ({ hits, total } = answer);
  current = -1;
  for (const word of transcript.querySelectorAll(".found")) word.classList.remove("found");
  markHits();
  showHits(hits);
  showCount(answer.problem);
}

function step(direction) {
  if (!hits.length) return;
  const passed = lastBegun(hits, now(), ([start]) => start);
  const from = current >= 0 ? current : passed + Number(direction < 0);
  current = (from + direction + hits.length) % hits.length;
  (player?.paused === false ? playFrom : seek)(hits[current][0]);
  showCount();
}

export async function startFinder(at) {
  onWords(markHits);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.q.value.trim() !== asked || !hits.length) await find(form.q.value.trim());
    step(1);
  });
  form.q.addEventListener("input", () => form.q.value || find(""));
  form.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-step]");
    if (button) step(Number(button.dataset.step));
  });
  if (!form.q.value) return;
  await find(form.q.value.trim());
  current = hits.findIndex(([start]) => Math.abs(start - at) < NEAR_S);
  if (hits.length) showCount();
}
