// Keeps each element that is marked `data-pending` up to date, until its work is done.

const INTERVAL_MS = 2000;

async function refresh() {
  const response = await fetch(location.href, { headers: { "X-Refresh": "1" }, cache: "no-store" });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const old of document.querySelectorAll("[data-pending]")) {
    const fresh = page.getElementById(old.id);
    if (!fresh) {
      delete old.dataset.pending;
      continue;
    }
    const isDone = !fresh.matches("[data-pending]");
    const isPlaying = document.getElementById("player")?.paused === false;
    if (isDone && old.matches("[data-reload-when-done]")) {
      if (!isPlaying) location.reload();
    } else if (!old.contains(document.activeElement) || isDone) {
      old.replaceWith(fresh);
    }
  }
}

while (document.querySelector("[data-pending]")) {
  await new Promise((resolve) => setTimeout(resolve, INTERVAL_MS));
  if (!document.hidden) await refresh().catch(() => {}); // the server may be restarting
}
