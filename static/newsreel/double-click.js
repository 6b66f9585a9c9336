// Drops the second click of a double click on any form that changes something.

const DOUBLE_CLICK_MS = 1000;

let last = { form: null, at: 0 };

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("[method=post]")) return;
  if (form === last.form && event.timeStamp - last.at < DOUBLE_CLICK_MS) return event.preventDefault();
  last = { form, at: event.timeStamp };
});
