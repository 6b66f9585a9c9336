// Keeps what is typed into a form with `data-draft` in the browser, until the archive says that it is saved.
// So it outlives a link, a reload and a failed request.

const SENT = "newsreel sent draft";

const notice = document.getElementById("draft-notice");
const keyOf = (form) => `newsreel draft 1 ${notice.dataset.user} ${form.dataset.draft}`;
const textsOf = (form) => [...form.querySelectorAll("textarea, input:not([type]), input[type=text]")].filter((field) => !("noDraft" in field.dataset));
const shownOf = (field) => field.form.elements[`shown-${field.name}`]; // see newsreel/web/conflicts.py

function remember(form) {
  const typed = textsOf(form).filter((field) => field.value !== field.defaultValue);
  if (!typed.length) return localStorage.removeItem(keyOf(form));
  localStorage.setItem(keyOf(form), JSON.stringify(typed.map((field) => [field.name, field.value, shownOf(field)?.value])));
}

function restore(form) {
  const draft = JSON.parse(localStorage.getItem(keyOf(form)) ?? "[]");
  const unsaved = draft.filter(([name, text]) => form.elements[name] && form.elements[name].defaultValue !== text);
  if (!unsaved.length) return;
  for (const [name, text, shown] of unsaved) {
    form.elements[name].value = text;
    if (shown && shownOf(form.elements[name])) shownOf(form.elements[name]).value = shown;
  }
  const note = notice.content.firstElementChild.cloneNode(true);
  note.querySelector("button").onclick = () => {
    localStorage.removeItem(keyOf(form));
    location.reload();
  };
  form.elements[unsaved[0][0]].closest(".field").before(note);
  if (form.popover) form.showPopover();
}

// A browser that forbids storage keeps no drafts.
function withStorage(use) {
  try {
    if (notice) use();
  } catch {}
}

withStorage(() => {
  if (document.querySelector("main > .note.success")) localStorage.removeItem(sessionStorage.getItem(SENT));
  sessionStorage.removeItem(SENT);
  document.querySelectorAll("form[data-draft]").forEach(restore);
});

document.addEventListener("input", ({ target }) => target.form?.dataset.draft && withStorage(() => remember(target.form)));

document.addEventListener("submit", ({ target }) => target.dataset.draft && withStorage(() => sessionStorage.setItem(SENT, keyOf(target))));
