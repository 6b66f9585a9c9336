// The player's controls, in place of the browser's own. The speed is remembered.

import { clock, now, onTime, player, seek, toggle } from "./playback.js";

const SKIP_S = 5;

const toolbar = document.querySelector(".toolbar");
const speed = toolbar?.querySelector("[name=speed]");
const captions = toolbar?.querySelector("[name=captions]");

export const actions = {
  play: toggle,
  back: () => seek(now() - SKIP_S),
  on: () => seek(now() + SKIP_S),
  slower: () => choose(speed, speed?.selectedIndex - 1),
  faster: () => choose(speed, speed?.selectedIndex + 1),
  captions: () => choose(captions, (captions?.selectedIndex + 1) % captions?.length),
  mute: () => (player.muted = !player.muted),
  expand: () => (player.requestFullscreen ?? player.webkitEnterFullscreen).call(player),
};

function choose(select, number) {
  if (!select?.options[number]) return;
  select.selectedIndex = number;
  select.dispatchEvent(new Event("change"));
}

function showState() {
  const play = toolbar.querySelector("[data-does=play]");
  play.ariaLabel = play.dataset.labels.split("|")[Number(!player.paused)];
  play.classList.toggle("is-on", !player.paused);
  const mute = toolbar.querySelector("[data-does=mute]");
  mute.ariaPressed = player.muted;
  mute.classList.toggle("is-on", player.muted);
}

function offerSpeeds() {
  speed.addEventListener("change", () => {
    player.defaultPlaybackRate = player.playbackRate = Number(speed.value);
    localStorage.setItem("speed", speed.value);
  });
  choose(speed, [...speed.options].findIndex(({ value }) => value === localStorage.getItem("speed")));
}

function offerCaptions() {
  const tracks = [...player.textTracks];
  captions.parentElement.hidden = !tracks.length;
  captions.append(...tracks.map((track, number) => new Option(track.label, number)));
  captions.addEventListener("change", () => {
    for (const [number, track] of tracks.entries()) track.mode = captions.value === String(number) ? "showing" : "disabled";
  });
  // The browser's own controls can change them too, in full screen.
  player.textTracks.addEventListener("change", () => {
    captions.selectedIndex = tracks.findIndex((track) => track.mode === "showing") + 1;
    captions.parentElement.classList.toggle("is-on", captions.selectedIndex > 0);
  });
}

export function startToolbar() {
  if (!toolbar) return;
  toolbar.hidden = player.controls = false;
  toolbar.addEventListener("click", ({ target }) => actions[target.closest("[data-does]")?.dataset.does]?.());
  player.addEventListener("click", () => player.controls || toggle());
  player.addEventListener("fullscreenchange", () => (player.controls = document.fullscreenElement === player));
  const showFailure = () => (document.querySelector("[data-unplayable]").hidden = !player.error);
  player.addEventListener("error", showFailure);
  showFailure();
  for (const kind of ["play", "pause", "volumechange"]) player.addEventListener(kind, showState);
  const shownTime = toolbar.querySelector(".clock span").firstChild;
  onTime((time) => shownTime.data === clock(time) || (shownTime.data = clock(time)));
  offerSpeeds();
  if (captions) offerCaptions();
}
