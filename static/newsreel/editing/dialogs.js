// Replacing throughout, and changing and merging speakers.

import { caretIn, extentOf, wordAtCaret } from "./caret.js";
import { boxOf, currentLine, enter, saveAll, show } from "./lines.js";
import { editor, html, enqueue, Failure, send } from "./server.js";

const PREVIEW_DELAY_MS = 200;

const speakers = () => [...editor.querySelectorAll("#speakers [data-speaker]")];
const speakerCalled = (label) => speakers().find((speaker) => speaker.dataset.speaker === label)?.dataset;

export function askToReplace() {
  const line = currentLine();
  const word = line && wordAtCaret(boxOf(line));
  const caret = word && caretIn(boxOf(line));
  const { start, end } = word ? (caret.start < caret.end ? caret : extentOf(word)) : {};
  const old = word ? boxOf(line).textContent.slice(start, end) : "";
  const form = open("replace", { old, new: old }, (fields) => send("replace", fields));
  form.elements[old ? "new" : "old"].focus();
  document.activeElement.select();
}

// Without a line, all that the speaker says is meant.
export function askForSpeaker(label, line = null) {
  const form = open("speaker", { was: label, scope: line ? "line" : "all" }, (fields) => {
    if (fields.get("scope") === "all") return send("merge", fields);
    fields.set("segment", line.dataset.id);
    return send("reassign", fields);
  });
  const { to } = form.elements;
  const others = speakers().filter((speaker) => speaker.dataset.speaker !== label);
  to.replaceChildren(...others.map(({ dataset }) => new Option(dataset.name, dataset.speaker)));
  if (line) to.add(new Option(to.dataset.new, ""));
  form.querySelector("fieldset").hidden = !line;
  form.querySelector("[value=all]").disabled = !label;
  form.querySelector("[data-who]").textContent = speakerCalled(label)?.name ?? line.querySelector(".who").textContent;
  to.focus();
}

function open(name, values, submit) {
  const dialog = document.getElementById(`${name}-dialog`);
  const form = dialog.querySelector("form");
  const problem = form.querySelector(".problem");
  const caret = document.activeElement.matches(".speech") && caretIn(document.activeElement);
  const close = () => {
    dialog.close();
    if (caret && currentLine()) enter(currentLine(), caret);
  };
  for (const [field, value] of Object.entries(values)) form.elements[field].value = value;
  problem.textContent = "";
  dialog.oncancel = close;
  form.querySelector("[data-close]").onclick = close;
  form.onsubmit = (event) => {
    event.preventDefault();
    const fields = new URLSearchParams(new FormData(form, event.submitter));
    enqueue(async () => {
      if (!dialog.open) return; // it was sent twice
      try {
        await saveAll();
        await submit(fields);
        close();
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        if (error.isConflict) {
          close();
          throw error;
        }
        problem.textContent = error.message;
      } finally {
        await show(null, { withSpeakers: true });
      }
    });
  };
  if (form.dataset.preview) keepPreviewing(form);
  dialog.showModal();
  return form;
}

function keepPreviewing(form) {
  const place = form.querySelector(".preview");
  const query = () => new URLSearchParams(new FormData(form)).toString();
  let timer;
  form.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const asked = query();
      const page = await html(form.dataset.preview, asked).catch(() => null);
      if (page && asked === query()) place.replaceChildren(...page.body.children);
    }, PREVIEW_DELAY_MS);
  };
  place.replaceChildren();
}
