// Keeps the On air page up to date. A channel's picture plays on while its words change.

import { playLive } from "./player.js";

const INTERVAL_MS = 3000;

const list = document.querySelector(".channels");

async function refresh() {
  const response = await fetch(location.href, { cache: "no-store", redirect: "error" });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = [...page.querySelector(".channels").children];
  for (const old of [...list.children]) if (!page.getElementById(old.id)) old.remove();
  for (const channel of fresh) {
    const [old, latest] = [document.getElementById(channel.id), channel.querySelector(".latest")];
    const shown = old?.querySelector(".latest");
    const isInUse = shown?.contains(document.activeElement) || (shown && getSelection().containsNode(shown, true));
    if (!old) list.append(document.importNode(channel, true));
    else if (shown && !isInUse && !shown.isEqualNode(latest)) shown.replaceWith(latest);
  }
  playLive(list);
}

for (;;) {
  await new Promise((resolve) => setTimeout(resolve, INTERVAL_MS));
  if (!document.hidden) await refresh().catch(() => {}); // the server may be restarting
}
