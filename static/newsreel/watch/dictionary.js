// Shows what the dictionary says of the Chinese or Japanese word that the reader points at, or taps.

const REST_MS = 250;
const CONTEXT = 30; // characters on each side, by which the server tells where the word begins and ends
const MARGIN_PX = 8;

const page = document.querySelector("[data-dictionary]");
const entry = Object.assign(document.createElement("div"), { className: "dictionary-entry", role: "tooltip", hidden: true });
let timer;
let latest;

/** The character under the pointer, as a range. */
function characterAt(element, x, y) {
  const range = new Range();
  for (const node of element.childNodes) {
    for (let offset = 0; node.nodeType === Node.TEXT_NODE && offset < node.length; offset++) {
      range.setStart(node, offset);
      range.setEnd(node, offset + 1);
      const box = range.getBoundingClientRect();
      if (box.left <= x && x < box.right && box.top <= y && y < box.bottom) return range;
    }
  }
}

async function lookUp(event) {
  const { target, clientX, clientY } = event;
  const paragraph = target.closest(".speech");
  const language = target.closest("[lang]")?.lang ?? "";
  const isForeign = /^(zh|ja)\b/.test(language) && !document.documentElement.lang.startsWith(language.slice(0, 2));
  const character = paragraph && isForeign && characterAt(target, clientX, clientY);
  if (!character) return;
  const start = new Range();
  start.setStart(paragraph, 0);
  start.setEnd(character.startContainer, character.startOffset);
  const before = [...start.toString()].slice(-CONTEXT).join("");
  const after = [...paragraph.textContent.slice(start.toString().length)].slice(0, CONTEXT).join("");
  const response = await fetch(`${page.dataset.dictionary}?${new URLSearchParams({ language, before, after })}`);
  const { word, senses } = await response.json();
  if (event === latest && senses.length) show(word, senses, language, character.getBoundingClientRect());
}

function show(word, senses, language, box) {
  const element = (tag, textContent, lang) => Object.assign(document.createElement(tag), { textContent, lang });
  entry.replaceChildren(element("strong", word, language), element("span", senses.join("; "), "en"));
  entry.hidden = false;
  const furthest = document.documentElement.clientWidth - entry.offsetWidth - MARGIN_PX;
  entry.style.left = `${scrollX + Math.max(Math.min(box.left, furthest), MARGIN_PX)}px`;
  entry.style.top = `${scrollY + box.bottom + MARGIN_PX / 2}px`;
}

function onPointer(event) {
  clearTimeout(timer);
  entry.hidden = true;
  latest = event;
  // A look-up that fails shows nothing, like a word that the dictionary lacks.
  if (page.contains(event.target) && !event.buttons) timer = setTimeout(() => lookUp(event).catch(() => {}), REST_MS);
}

document.body.append(entry);
document.addEventListener("pointermove", onPointer);
document.addEventListener("pointerup", onPointer);
document.addEventListener("keydown", ({ key }) => key === "Escape" && (entry.hidden = true));
