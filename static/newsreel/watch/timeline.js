// The timeline: stories, speakers and hits in lanes, a preview under the pointer, and a slider for the keyboard.

import { clock, lastBegun, now, onTime, seek } from "./playback.js";

const KEY_STEPS_S = { ArrowLeft: -5, ArrowDown: -5, ArrowRight: 5, ArrowUp: 5, PageDown: -60, PageUp: 60 };

const timeline = document.querySelector(".timeline");
const page = document.querySelector(".recording");
const duration = () => Number(page.dataset.duration); // that of a live recording grows
let speakers = [];
let pictures = null;

export const stories = [...document.querySelectorAll(".chapters a")].map((link) => ({
  link,
  start: Number(link.dataset.seek),
  end: Number(link.dataset.end),
  title: link.lastChild.textContent,
}));

export const storyNumberAt = (time) => lastBegun(stories, time + 0.3, (story) => story.start);

const percent = (time) => `${(100 * time) / duration()}%`;

export function showHits(hits) {
  const ticks = hits.map(([start]) => `M${start / duration()} 0v1`).join("");
  timeline?.querySelector(".hit-lane path").setAttribute("d", ticks);
}

function drawStories() {
  for (const [number, story] of stories.entries()) {
    story.block = document.createElement("span");
    story.block.style.left = percent(story.start);
    story.block.style.width = percent((stories[number + 1]?.start ?? story.end) - story.start);
  }
  timeline.querySelector(".story-lane").append(...stories.map((story) => story.block));
}

function drawSpeakers() {
  const lane = timeline.querySelector(".speaker-lane");
  for (const { colour, stretches } of speakers) {
    const path = lane.appendChild(document.createElementNS(lane.namespaceURI, "path"));
    path.classList.add(`colour-${colour}`);
    path.setAttribute("d", stretches.map(([start, end]) => `M${start / duration()} 0v1H${end / duration()}V0z`).join(""));
  }
}

let shownSecond;

function showPlace(time) {
  timeline.style.setProperty("--played", percent(Math.min(time, duration())));
  if (Math.floor(time) === shownSecond) return;
  shownSecond = Math.floor(time);
  const current = stories[storyNumberAt(time)];
  timeline.ariaValueNow = shownSecond;
  timeline.ariaValueText = [clock(time), current?.title].filter(Boolean).join(", ");
  for (const story of stories) {
    story.link.ariaCurrent = story === current ? "true" : null;
    story.block.classList.toggle("current", story === current);
  }
}

function timeUnder(event) {
  const { left, width } = timeline.getBoundingClientRect();
  return Math.min(Math.max((event.clientX - left) / width, 0), 1) * duration();
}

function peekAt(time) {
  const [picture, title, facts] = timeline.querySelector(".peek").children;
  const speaker = speakers.find(({ stretches }) => stretches.some(([start, end]) => start <= time && time <= end));
  timeline.style.setProperty("--pointed", percent(time));
  title.textContent = stories[storyNumberAt(time)]?.title ?? "";
  facts.textContent = [clock(time), speaker?.name].filter(Boolean).join(" · ");
  if (!pictures) return;
  const { sheets, side, step } = pictures;
  const number = Math.min(Math.floor(Math.min(time, duration() - 0.1) / step), sheets.length * side ** 2 - 1);
  const [column, row] = [number % side, Math.floor(number / side) % side];
  picture.hidden = false;
  picture.style.backgroundImage = `url("${sheets[Math.floor(number / side ** 2)]}")`;
  picture.style.backgroundSize = `${side * 100}% ${side * 100}%`;
  picture.style.backgroundPosition = `${(100 * column) / (side - 1)}% ${(100 * row) / (side - 1)}%`;
  const video = document.querySelector("video");
  if (video?.videoWidth) picture.style.aspectRatio = video.videoWidth / video.videoHeight;
}

function onKey(event) {
  const time = { Home: 0, End: duration() }[event.key] ?? now() + KEY_STEPS_S[event.key];
  if (Number.isNaN(time) || event.altKey) return;
  event.preventDefault();
  seek(Math.min(time, duration()));
}

export async function startTimeline() {
  if (!timeline) return;
  timeline.hidden = false;
  drawStories();
  showPlace(now());
  onTime(showPlace);
  timeline.addEventListener("keydown", onKey);
  timeline.addEventListener("pointermove", (event) => peekAt(timeUnder(event)));
  timeline.addEventListener("pointerdown", (event) => {
    if (event.button === 0) timeline.setPointerCapture(event.pointerId);
    peekAt(timeUnder(event));
  });
  timeline.addEventListener("pointerup", (event) => {
    if (timeline.hasPointerCapture(event.pointerId)) seek(timeUnder(event));
  });
  const response = await fetch(timeline.dataset.source, { redirect: "error" }).catch(() => null);
  if (!response?.ok) return;
  ({ speakers, pictures } = await response.json());
  drawSpeakers();
}
