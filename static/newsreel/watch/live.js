// A live recording's page grows with it: the transcript, the timeline and the clock.

import { edgeOf } from "../live/player.js";
import { fetchLatest } from "./parts.js";
import { clock, now, play, player, seek } from "./playback.js";

const INTERVAL_MS = 2500;
const AT_THE_END_S = 0.5;

const page = document.querySelector(".recording");
const state = document.querySelector("[data-live-state]");
const toEdge = document.querySelector("[data-to-edge]");
let heard;

function show(feed) {
  page.dataset.duration = feed.duration;
  document.querySelector(".timeline")?.setAttribute("aria-valuemax", feed.duration);
  for (const length of document.querySelectorAll("[data-length]")) length.textContent = clock(feed.duration);
  state.textContent = feed.state;
  for (const mark of page.querySelectorAll(".on-air")) mark.hidden = !feed.is_on_air;
}

/** Resolves to whether more can change. */
async function refresh() {
  const response = await fetch(state.dataset.liveState, { redirect: "error" });
  if (!response.ok) return response.status >= 500;
  const feed = await response.json();
  show(feed);
  if (feed.heard !== heard && (await fetchLatest(feed.heard))) heard = feed.heard;
  const isPlaying = player?.paused === false;
  const isAtTheEnd = (isPlaying || player?.ended) && now() > feed.duration - AT_THE_END_S;
  if (feed.next && isAtTheEnd) location.assign(feed.next);
  else if (!feed.is_live && !isPlaying && getSelection().isCollapsed) location.replace(`?t=${now().toFixed(2)}&paused`);
  else return true;
  return false;
}

export async function followLive() {
  if (!state) return;
  toEdge?.addEventListener("click", () => {
    seek(edgeOf(Number(page.dataset.duration)));
    play();
  });
  do await new Promise((resolve) => setTimeout(resolve, INTERVAL_MS));
  while (await refresh().catch(() => true)); // the server may be restarting
}
