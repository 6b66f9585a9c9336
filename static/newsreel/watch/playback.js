// The place in the recording. It can be moved also where there is no media to play.

import "../live/player.js";

const LEAD_IN_S = 0.1; // so that a word is heard whole

export const player = document.getElementById("player");
const listeners = [];
let place = 0;
let stopAt = Infinity;

export const now = () => player?.currentTime ?? place;

/** Calls `listener(time, isJump)` whenever the place changes. */
export function onTime(listener) {
  listeners.push(listener);
}

export function seek(time) {
  place = Math.max(time, 0);
  stopAt = Infinity;
  if (player) player.currentTime = place;
  for (const listener of listeners) listener(place, true);
}

export function playFrom(time, until = Infinity) {
  seek(player ? time - LEAD_IN_S : time);
  play(until);
}

export function play(until = stopAt) {
  stopAt = until;
  player?.play().catch(() => {}); // a browser may want a click first; the player then waits at the word
}

export function toggle() {
  player?.paused ? play() : player?.pause();
}

export function clock(seconds) {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const two = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}

/** The place in `items` of the last one that has begun by `time`, or -1. */
export function lastBegun(items, time, startOf) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (startOf(items[middle]) <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function tick() {
  if (player.currentTime >= stopAt) {
    player.pause();
    stopAt = Infinity;
  }
  for (const listener of listeners) listener(player.currentTime, false);
}

let frame;

function tickEachFrame() {
  cancelAnimationFrame(frame);
  tick();
  if (!player.paused) frame = requestAnimationFrame(tickEachFrame);
}

player?.addEventListener("play", tickEachFrame);
player?.addEventListener("timeupdate", tick); // a tab in the background gets no frames
