// Conveniences for every page. All of them also work without scripts.

const GLOSS_POLL_MS = 1000;

document.addEventListener("keydown", (event) => {
  const box = document.querySelector("input[type=search]");
  if (event.key === "/" && box && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    box.focus();
    box.select();
  }
});

if (matchMedia("(max-width: 52rem)").matches) {
  for (const details of document.querySelectorAll("[data-closed-on-phone]")) details.open = false;
}

document.addEventListener("submit", (event) => {
  if (!event.target.matches(".gloss-request")) return;
  event.preventDefault();
  showGloss(event.target);
});

async function showGloss(form) {
  const actions = form.closest(".actions");
  const place = actions.parentElement.querySelector("[aria-live]") ?? document.createElement("div");
  place.setAttribute("aria-live", "polite");
  actions.after(place);
  form.hidden = true;
  try {
    let response = await fetch(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
    for (;;) {
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      const gloss = page.querySelector(".gloss");
      if (gloss.textContent !== place.textContent) place.replaceChildren(gloss);
      if (!gloss.matches("[data-waiting]")) break;
      await new Promise((resolve) => setTimeout(resolve, GLOSS_POLL_MS));
      response = await fetch(response.url);
    }
    form.hidden = place.querySelector(".speech") !== null;
  } catch {
    place.textContent = form.dataset.failure;
    form.hidden = false;
  }
}
