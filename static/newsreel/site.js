// Conveniences for every page, which also works without them.

import { copy } from "./clipboard.js";
import "./double-click.js";
import "./drafts.js";

document.addEventListener("keydown", (event) => {
  const box = document.querySelector("input[type=search]");
  if (event.key === "/" && box && !event.target.matches("input, textarea, select, [contenteditable]")) {
    event.preventDefault();
    box.focus();
    box.select();
  }
});

if (matchMedia("(max-width: 52rem)").matches) {
  for (const details of document.querySelectorAll("[data-closed-on-phone]")) details.open = false;
}

const section = document.querySelector(".masthead .tabs [aria-current]");
section?.parentElement.scrollTo({ left: section.offsetLeft - innerWidth / 2 });

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(event.target);
  const button = event.target.closest("[data-copies]");
  if (button) copy(button.dataset.copies, button);
});

document.addEventListener("keydown", (event) => {
  const menu = event.key === "Escape" && event.target.closest(".menu[open]");
  if (!menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

// A menu opens toward whichever side has room.
document.addEventListener("toggle", ({ target }) => {
  const list = target.matches(".menu[open]") && target.querySelector(":scope > div");
  if (!list) return;
  list.style.translate = "";
  const { left, right } = list.getBoundingClientRect();
  list.style.translate = `${Math.max(8 - left, 0) + Math.min(document.documentElement.clientWidth - 8 - right, 0)}px`;
}, true);
