// A translated story: lights the sentence that is spoken, plays one that is clicked, and keeps subtitles current.

import { lastBegun, now, onTime, playFrom, player } from "./playback.js";

const LEAD_IN_S = 0.15; // playback starts a little before a sentence
const LIT_AFTER_S = 3; // a sentence stays lit so long into a pause

const page = document.querySelector(".translated");
let sentences = [];
let spoken;

function isInView(element) {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

function sentenceAt(time) {
  const sentence = sentences[lastBegun(sentences, time + LEAD_IN_S, (each) => Number(each.dataset.start))];
  return time < Number(sentence?.dataset.end) + LIT_AFTER_S ? sentence : undefined;
}

function follow(time) {
  const sentence = sentenceAt(time);
  if (sentence === spoken) return;
  const isFollowed = player?.paused === false && (!spoken || isInView(spoken));
  spoken?.removeAttribute("aria-current");
  spoken = sentence;
  spoken?.setAttribute("aria-current", "true");
  if (isFollowed) spoken?.scrollIntoView({ block: "nearest" });
}

function findSentences() {
  sentences = [...page.querySelectorAll("[data-start]")];
  follow(player?.readyState ? now() : Number(page.dataset.at));
}

function reloadSubtitles() {
  const track = page.querySelector("track");
  if (!track) return;
  const address = new URL(track.src);
  address.searchParams.set("lines", page.querySelectorAll(".speech [lang]").length);
  if (address.href !== track.src) track.src = address;
}

page.addEventListener("click", (event) => {
  const sentence = event.target.closest("[data-start]");
  if (!sentence || !player || event.ctrlKey || event.metaKey || !getSelection().isCollapsed) return;
  event.preventDefault();
  playFrom(Number(sentence.dataset.start));
});

// refresh.js replaces the text while the translation comes in.
new MutationObserver(() => {
  findSentences();
  reloadSubtitles();
}).observe(page, { childList: true });

onTime(follow);
findSentences();
if (spoken && spoken !== sentences[0] && !isInView(spoken)) spoken.scrollIntoView({ block: "center" });
