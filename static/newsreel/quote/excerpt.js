// Adjusts an excerpt's ends by slider, number, time code or word, plays it, and keeps its citation up to date.

import { copy } from "../clipboard.js";
import { onTime, play, player, seek } from "../watch/playback.js";
import { TimeCode } from "./time-code.js";

const SHORTEST_S = 0.2;
const KEY_STEPS_S = { ArrowLeft: -0.1, ArrowDown: -0.1, ArrowRight: 0.1, ArrowUp: 0.1, PageDown: -1, PageUp: 1 };
const SETTLED_MS = 300;
const TIE_S = 0.0002; // as in archive/media/masters.py

const form = document.querySelector(".excerpt");
const ends = form.querySelector(".ends");
const sliders = [...ends.children];
const playButton = form.querySelector("[data-plays]");
const valueOf = (name) => Number(form[name].value);
const query = () => `?t=${valueOf("t")}&end=${valueOf("end")}`;
const words = () => [...form.querySelectorAll("[data-t]")];
const middleOf = (word) => (Number(word.dataset.t) + Number(word.dataset.e)) / 2;
const codes = form.querySelector(".time-codes");
const timeCode = codes && new TimeCode(codes.dataset);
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
  for (const name of codes ? ["t", "end"] : []) {
    const field = document.getElementById(`${name}-code`);
    field.value = timeCode.label(timeCode.frameAt(valueOf(name)));
    field.setCustomValidity("");
  }
  const length = new Intl.NumberFormat(document.documentElement.lang, { style: "unit", unit: "second", maximumFractionDigits: 1 });
  if (playButton) playButton.querySelector("output").value = length.format(Math.max(end - start, 0));
}

// A slider or a word cannot pass the other end.
function move(name, time) {
  const kept = name === "t" ? Math.min(time, valueOf("end") - SHORTEST_S) : Math.max(time, valueOf("t") + SHORTEST_S);
  form[name].value = Number(Math.max(kept, 0).toFixed(2));
  follow(name);
}

// A typed number stays as it is. If it is past the other end, the archive says so.
function follow(name) {
  player?.pause();
  // The player shows the clip's first or last frame. The middle of a frame is safe from rounding.
  const hasFrames = codes && player?.videoWidth;
  seek(hasFrames ? timeCode.timeOf(timeCode.frameAt(valueOf(name)) + (name === "t" ? 0.5 : -0.5)) + TIE_S : valueOf(name));
  show();
  for (const link of form.querySelectorAll("#subtitle-files a")) link.search = query();
  clearTimeout(timer);
  timer = setTimeout(() => refresh().catch(() => {}), SETTLED_MS);
}

// Resolves to the page for the ends as they stood at the call.
async function refresh() {
  clearTimeout(timer);
  const asked = query();
  const text = await fetch(asked).then((response) => response.text()).catch(() => "");
  const page = new DOMParser().parseFromString(text, "text/html");
  if (!page.querySelector(".excerpt")) {
    Object.assign(document.getElementById("remark"), { hidden: false, textContent: form.dataset.failure });
    throw new Error(form.dataset.failure);
  }
  if (asked !== query()) return page;
  history.replaceState(null, "", asked);
  for (const old of form.querySelectorAll("[data-follows-ends]")) old.replaceWith(page.getElementById(old.id));
  for (const id of ["citation", "subtitle-files"]) document.getElementById(id).hidden = page.getElementById(id).hidden;
  const { min, max } = page.querySelector(".ends input");
  if (!ends.matches(":active")) for (const slider of sliders) Object.assign(slider, { min, max });
  show();
  return page;
}

// What is copied is fetched at the click, so it has the ends, words and checks of that moment.
form.addEventListener("click", (event) => {
  const button = event.target.closest("[data-copies]");
  if (!button) return;
  event.stopPropagation();
  const text = refresh().then((page) => {
    if (page.getElementById("citation").hidden) throw new Error("There is nothing to cite.");
    return page.getElementById(button.id).dataset.copies;
  });
  copy(text, button).catch(() => {}); // the remark says why
});

addEventListener("online", () => refresh().catch(() => {}));

for (const slider of sliders) {
  const name = slider.dataset.end;
  slider.addEventListener("input", () => move(name, Number(slider.value)));
  slider.addEventListener("change", () => move(name, Number(slider.value)));
  slider.addEventListener("keydown", (event) => {
    if (!KEY_STEPS_S[event.key]) return;
    event.preventDefault();
    move(name, valueOf(name) + KEY_STEPS_S[event.key]);
  });
  form[name].addEventListener("input", () => form[name].value && follow(name));
}

for (const group of form.querySelectorAll("[data-frame]")) {
  const [name, field] = [group.dataset.frame, group.querySelector("input")];
  const step = (frames) => move(name, timeCode.timeOf(timeCode.frameAt(valueOf(name)) + frames));
  group.addEventListener("click", ({ target }) => target.dataset.step && step(Number(target.dataset.step)));
  field.addEventListener("keydown", (event) => {
    const frames = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!frames) return;
    event.preventDefault();
    step(frames);
  });
  field.addEventListener("change", () => {
    const frame = timeCode.frameOf(field.value);
    if (frame === null || timeCode.timeOf(frame - 1) > Number(codes.dataset.duration)) {
      field.setCustomValidity(codes.dataset.invalid);
      field.reportValidity();
      return;
    }
    form[name].value = Number(timeCode.timeOf(frame).toFixed(2));
    follow(name);
  });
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
if (codes && player) onTime((time) => (document.getElementById("played-code").textContent = timeCode.label(timeCode.frameAt(time - 0.499 / timeCode.rate))));
ends.hidden = false;
if (codes) codes.hidden = false;
if (playButton) playButton.hidden = false;
show();
