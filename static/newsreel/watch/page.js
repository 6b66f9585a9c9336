// A recording's page: starts its parts, and routes clicks and keys to them.

import { startFinder } from "./finder.js";
import { followPlayback, markSought } from "./following.js";
import { followLive } from "./live.js";
import { fetchAsNeeded, transcript } from "./parts.js";
import { now, play, playFrom, player, seek } from "./playback.js";
import { selectAtSpokenWord, startSelection } from "./selection.js";
import { startTimeline, stories, storyNumberAt } from "./timeline.js";
import { actions, startToolbar } from "./toolbar.js";

const page = document.querySelector(".recording");
const [at, until] = [page.dataset.at, page.dataset.until].map(Number);
const passageEnd = Number(new URLSearchParams(location.search).get("passage_end")); // marked, but playing goes on

const KEYS = {
  k: actions.play,
  " ": actions.play,
  j: actions.back,
  l: actions.on,
  "<": actions.slower,
  ">": actions.faster,
  c: actions.captions,
  p: () => stepStory(-1),
  n: () => stepStory(1),
  i: () => selectAtSpokenWord("start"),
  o: () => selectAtSpokenWord("end"),
  f: () => document.querySelector(".finder [name=q]")?.select(),
};

function stepStory(direction) {
  const story = stories[Math.max(storyNumberAt(now()) + direction, 0)];
  if (story) seek(story.start);
}

function onKey(event) {
  if (event.target.matches("input, textarea, select") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === " " && (!player || event.target.matches("button, summary, video, audio"))) return;
  if (!Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  KEYS[event.key]();
}

function onClick(event) {
  const target = event.target.closest("[data-t], [data-seek]");
  if (!target || event.ctrlKey || event.metaKey || (target.dataset.t && !getSelection().isCollapsed)) return;
  event.preventDefault();
  const time = target.dataset.t ?? target.dataset.seek;
  const address = new URL(location);
  address.searchParams.set("t", time);
  for (const name of ["end", "passage_end", "paused"]) address.searchParams.delete(name);
  history.replaceState(null, "", address);
  playFrom(Number(time));
}

page.addEventListener("click", onClick);
document.addEventListener("keydown", onKey);
new IntersectionObserver((entries) => page.classList.toggle("is-scrolled", !entries.at(-1).isIntersecting)).observe(page.querySelector("h1"));
startToolbar();
startTimeline();
if (transcript) {
  if (at >= 0) markSought(at, [until, passageEnd].find((end) => end > at));
  followPlayback();
  startSelection();
  startFinder(at);
  fetchAsNeeded();
}
followLive();
if (new URLSearchParams(location.search).has("paused")) seek(at);
else if (at >= 0) player ? play(until > at ? until : Infinity) : seek(at);
else page.querySelector("[data-to-edge]")?.click();
