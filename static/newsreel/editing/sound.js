// Playing, and marking the word that is heard.

import "../live/player.js";
import { allLines, reach, timeOf } from "./lines.js";
import { editor, enqueue } from "./server.js";

const LEAD_IN_S = 0.25;
const REWIND_AT_PAUSE_S = 1;
const CONTEXT_S = 1.5; // heard before and after a doubtful word

const sound = document.getElementById("sound");
let stopAt = Infinity;

export function cue(time) {
  if (sound) sound.currentTime = Math.max(time - LEAD_IN_S, 0);
}

export function playFrom(time, until = Infinity) {
  cue(time);
  stopAt = until;
  sound?.play().catch(() => {}); // a later pause or seek may cut it short
}

export function playAround(time) {
  playFrom(time - CONTEXT_S, isPlaying() && stopAt === Infinity ? Infinity : time + CONTEXT_S);
}

export function playOrPause() {
  if (!isPlaying()) return back(0);
  sound.pause();
  sound.currentTime = Math.max(sound.currentTime - REWIND_AT_PAUSE_S, 0); // to hear the last words again
}

export function back(seconds) {
  if (sound) playFrom(sound.currentTime - seconds + LEAD_IN_S);
}

export const isPlaying = () => sound?.paused === false;
const isTyping = () => document.activeElement.matches(".speech, dialog *");

function follow() {
  const time = sound.currentTime;
  if (time > stopAt) {
    stopAt = Infinity;
    sound.pause();
  }
  const line = allLines().findLast((each) => timeOf(each) <= time && time <= Number(each.dataset.end));
  const word = line && [...line.querySelectorAll("[data-t]")].findLast((each) => timeOf(each) <= time);
  if (word?.classList.contains("heard")) return;
  for (const heard of editor.querySelectorAll(".heard")) heard.classList.remove("heard");
  word?.classList.add("heard");
  if (word && isPlaying() && !isTyping()) line.scrollIntoView({ block: "nearest" });
}

function followEachFrame() {
  follow();
  if (isPlaying()) requestAnimationFrame(followEachFrame);
}

// While nobody types, the view goes where the sound is.
function keepUp() {
  const time = sound.currentTime;
  const [earlier, later] = ["earlier", "later"].map((turn) => editor.querySelector(`[data-turn=${turn}]`));
  const isBeyond = later && time >= Number(new URL(later.href).searchParams.get("from"));
  const isBefore = earlier && time + CONTEXT_S + LEAD_IN_S < timeOf(allLines()[0] ?? editor);
  if ((isBeyond || isBefore) && !isTyping() && !("busy" in editor.dataset)) {
    enqueue(async () => (await reach(time)).scrollIntoView({ block: "center" }));
  }
}

sound?.addEventListener("play", followEachFrame);
sound?.addEventListener("timeupdate", follow);
sound?.addEventListener("timeupdate", keepUp);
document.getElementById("speed")?.addEventListener("change", ({ target }) => {
  sound.playbackRate = Number(target.value);
});
