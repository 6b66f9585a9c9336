// Adjusts an excerpt's ends by slider, number or word, plays it, and keeps its citation up to date.

import { onTime, play, player, seek } from "../watch/playback.js";

const SHORTEST_S = 0.2;
const KEY_STEPS_S = { ArrowLeft: -0.1, ArrowDown: -0.1, ArrowRight: 0.1, ArrowUp: 0.1, PageDown: -1, PageUp: 1 };
const SETTLED_MS = 300;

const form = document.querySelector(".excerpt");
const ends = form.querySelector(".ends");
const sliders = [...ends.children];
const playButton = form.querySelector("[data-plays]");
const valueOf = (name) => Number(form[name].value);
const words = () => [...form.querySelectorAll("[data-t]")];
const middleOf = (word) => (Number(word.dataset.t) + Number(word.dataset.e)) / 2;
let timer;

function share(time) {
  const [min, max] = [sliders[0].min, sliders[0].max].map(Number);
  return Math.min(Math.max((time - min) / (max - min), 0), 1);
}

function show() {
  const [start, end] = [valueOf("t"), valueOf("end")];
  for (const slider of sliders) {
    slider.value = valueOf(slider.dataset.end);
    ends.style.setProperty(`--${slider.dataset.end}`, share(valueOf(slider.dataset.end)));
  }
  for (const word of words()) word.classList.toggle("inside", middleOf(word) >= start && middleOf(word) <= end);
  const length = new Intl.NumberFormat(document.documentElement.lang, { style: "unit", unit: "second", maximumFractionDigits: 1 });
  if (playButton) playButton.querySelector("output").value = length.format(Math.max(end - start, 0));
}

function move(name, time) {
  const kept = name === "t" ? Math.min(time, valueOf("end") - SHORTEST_S) : Math.max(time, valueOf("t") + SHORTEST_S);
  form[name].value = Number(Math.max(kept, 0).toFixed(2));
  player?.pause();
  seek(valueOf(name));
  show();
  clearTimeout(timer);
  timer = setTimeout(() => refresh().catch(() => {}), SETTLED_MS);
}

async function refresh() {
  const query = () => `?t=${valueOf("t")}&end=${valueOf("end")}`;
  const asked = query();
  const page = new DOMParser().parseFromString(await (await fetch(asked)).text(), "text/html");
  if (asked !== query() || !page.querySelector(".excerpt")) return;
  history.replaceState(null, "", asked);
  for (const old of form.querySelectorAll("[data-follows-ends]")) old.replaceWith(page.getElementById(old.id));
  const { min, max } = page.querySelector(".ends input");
  if (!ends.matches(":active")) for (const slider of sliders) Object.assign(slider, { min, max });
  show();
}

for (const slider of sliders) {
  const name = slider.dataset.end;
  slider.addEventListener("input", () => move(name, Number(slider.value)));
  slider.addEventListener("change", () => move(name, Number(slider.value)));
  slider.addEventListener("keydown", (event) => {
    if (!KEY_STEPS_S[event.key]) return;
    event.preventDefault();
    move(name, valueOf(name) + KEY_STEPS_S[event.key]);
  });
  form[name].addEventListener("change", () => move(name, valueOf(name)));
}

form.addEventListener("click", ({ target }) => {
  if (!target.dataset.t || !getSelection().isCollapsed) return;
  const isNearerStart = middleOf(target) < (valueOf("t") + valueOf("end")) / 2;
  isNearerStart ? move("t", Number(target.dataset.t)) : move("end", Number(target.dataset.e));
});

playButton?.addEventListener("click", () => {
  seek(valueOf("t"));
  play(valueOf("end"));
});

onTime((time) => ends.style.setProperty("--played", share(time)));
ends.hidden = false;
if (playButton) playButton.hidden = false;
show();
