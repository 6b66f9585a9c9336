// Copies text, and says so on the button that asked.

const SHOWN_MS = 1500;

/** `text` may be a promise: Safari lets only a click itself start a copy, so the clipboard does the waiting. */
export async function copy(text, button) {
  try {
    const blob = Promise.resolve(text).then((ready) => new Blob([ready], { type: "text/plain" }));
    await navigator.clipboard.write([new ClipboardItem({ "text/plain": blob })]);
  } catch {
    if (!copyByCommand(await text)) return void prompt(button.textContent.trim(), await text);
  }
  const label = button.querySelector("span");
  label.setAttribute("aria-live", "polite");
  label.dataset.label ??= label.textContent;
  label.textContent = button.dataset.done;
  setTimeout(() => (label.textContent = label.dataset.label), SHOWN_MS);
}

// An archive that is served over plain HTTP gets no `navigator.clipboard`.
function copyByCommand(text) {
  const fill = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const isDone = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return isDone;
}
