// Sends the admin's upload with a progress bar. The browser streams the file from disk.

const input = document.querySelector("input[type=file][data-limit]");
if (input) showProgress(input.form, input);

function showProgress(form, input) {
  const text = input.dataset;
  const bar = Object.assign(document.createElement("progress"), { max: 1 });
  const cancel = Object.assign(document.createElement("button"), {
    type: "button",
    className: "button",
    textContent: text.cancel,
  });
  const status = document.createElement("p");
  const panel = Object.assign(document.createElement("div"), { className: "upload-progress", hidden: true });
  bar.setAttribute("aria-label", text.sending);
  status.setAttribute("role", "status");
  panel.append(bar, cancel, status);
  form.querySelector(".submit-row").before(panel);

  const warnOfLeaving = (event) => event.preventDefault();

  function setBusy(busy, message) {
    panel.hidden = !message;
    bar.hidden = cancel.hidden = !busy;
    status.textContent = message;
    for (const button of form.querySelectorAll("[type=submit]")) button.disabled = busy;
    window[busy ? "addEventListener" : "removeEventListener"]("beforeunload", warnOfLeaving);
  }

  function report({ loaded, total }) {
    bar.value = loaded / total;
    const message = `${text.sending} ${Math.floor((100 * loaded) / total)}%`;
    if (status.textContent !== message) status.textContent = message;
  }

  // The form stays as it is, so that the file need not be chosen again.
  function showErrors(page) {
    for (const list of form.querySelectorAll(".errorlist")) list.remove();
    const lists = [...(page?.querySelectorAll(".errorlist") ?? [])];
    setBusy(false, lists.map((list) => list.textContent).join(" ") || text.failed);
    for (const list of lists) {
      const field = document.getElementById(list.id.replace(/_error$/, ""));
      field?.closest(".form-row").prepend(list);
    }
  }

  form.addEventListener("submit", (event) => {
    if (!input.files.length) return;
    event.preventDefault();
    if (input.files[0].size > Number(text.limit)) return setBusy(false, text.tooLarge);
    const request = new XMLHttpRequest();
    request.open("POST", form.action);
    request.responseType = "document";
    request.setRequestHeader("Upload-Progress", "shown");
    request.upload.onprogress = report;
    request.upload.onload = () => {
      bar.removeAttribute("value");
      cancel.hidden = true;
      status.textContent = text.checking;
    };
    request.onload = () => {
      if (request.status !== 201) return showErrors(request.response);
      window.removeEventListener("beforeunload", warnOfLeaving);
      location.assign(request.getResponseHeader("Location"));
    };
    request.onerror = () => setBusy(false, text.failed);
    request.onabort = () => setBusy(false, "");
    cancel.onclick = () => request.abort();
    request.send(new FormData(form, event.submitter));
    bar.value = 0;
    setBusy(true, text.sending);
  });
}
