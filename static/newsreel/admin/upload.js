// The page that adds recordings: takes files and folders, lists what they hold, and uploads one after another.

import { ask, Refusal, sendFiles } from "./transfer.js";

const panel = document.getElementById("uploads");
const input = document.getElementById("id_file");
const form = input.form;
const text = panel.dataset;
const list = panel.querySelector("ol");
const summary = panel.querySelector("[role=status]");
const pauseButton = panel.querySelector(".pause");
const chosen = new Map(); // the files that are not in the archive yet, by their paths
let running = null; // the AbortController of the uploads under way
let planning = Promise.resolve();

panel.classList.add("is-scripted");
input.required = false;
input.multiple = true;
for (const picker of panel.querySelectorAll("[type=file]")) {
  picker.addEventListener("change", () => {
    choose([...picker.files].map((file) => [file.webkitRelativePath || file.name, file]));
    picker.value = "";
  });
}
for (const button of panel.querySelectorAll("[data-picks]")) {
  button.addEventListener("click", () => document.getElementById(button.dataset.picks).click());
}
addEventListener("dragover", (event) => {
  if (event.target.type === "file" || !event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  panel.classList.add("is-target");
});
addEventListener("dragleave", () => panel.classList.remove("is-target"));
addEventListener("drop", async (event) => {
  panel.classList.remove("is-target");
  if (event.target.type === "file" || !event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
  const dropped = items.map((item) => filesIn(item.webkitGetAsEntry() ?? item.getAsFile()));
  await Promise.all(dropped).then((found) => choose(found.flat()), complain);
});
addEventListener("beforeunload", (event) => running && event.preventDefault());
pauseButton.addEventListener("click", () => running?.abort());
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (running) return;
  setRunning(new AbortController());
  const next = await planning.then(() => uploadAll(event.submitter)).catch(complain);
  setRunning(null);
  if (next) location.assign(next);
});

/** Each file of something dropped, with its path. */
async function filesIn(entry) {
  if (entry instanceof File) return [[entry.name, entry]];
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...settle) => entry.file(...settle))]];
  const [reader, found] = [entry.createReader(), []];
  for (let some; (some = await new Promise((...settle) => reader.readEntries(...settle))).length; ) {
    for (const each of some) found.push(...(await filesIn(each)));
  }
  return found;
}

function choose(files) {
  if (running) return;
  const isOther = (old, file) => old && (old.size !== file.size || old.lastModified !== file.lastModified);
  let folder = ""; // two cameras' cards hold files of the same names
  for (let n = 2; files.some(([path, file]) => isOther(chosen.get(folder + path), file)); n++) folder = `${n}/`;
  for (const [path, file] of files) chosen.set(folder + path, file);
  replan();
}

function replan() {
  planning = planning.then(() => plan(new FormData())).catch(complain);
}

/** Has the server sort the files into recordings, and lists those. */
async function plan(fields) {
  fields.set("files", JSON.stringify([...chosen].map(([path, file]) => [path, file.size, file.lastModified])));
  const answer = await ask("POST", text.plan, fields, { signal: running?.signal, onRetry: () => say(text.retrying) });
  for (const row of list.querySelectorAll("li:not(.is-done)")) row.remove();
  for (const upload of answer.uploads) list.append((upload.row = rowFor(upload)));
  const skipped = panel.querySelector("details");
  skipped.hidden = !answer.skipped.length;
  skipped.querySelector("span").textContent = answer.skipped.length;
  skipped.querySelector("p").textContent = answer.skipped.join("\n");
  for (const name of ["title", "aired", "transcript"]) { // these describe one recording
    form.elements[name].disabled = form.querySelector(`.field-${name}`).hidden = answer.uploads.length > 1;
  }
  say("");
  return answer;
}

function rowFor(upload) {
  const row = panel.querySelector("template").content.firstElementChild.cloneNode(true);
  const [bar, remove] = [row.querySelector("progress"), row.querySelector("button")];
  row.querySelector(".name").textContent = bar.ariaLabel = upload.name;
  row.querySelector(".size").textContent = upload.size;
  bar.max = upload.files.reduce((sum, file) => sum + file.size, 0) || 1;
  bar.value = upload.files.reduce((sum, file) => sum + file.received, 0);
  row.querySelector(".state").textContent = upload.problem || text.waiting;
  row.classList.toggle("problem", Boolean(upload.problem));
  remove.disabled = Boolean(running);
  remove.addEventListener("click", () => {
    forget(upload);
    replan();
  });
  return row;
}

function forget(upload) {
  for (const file of upload.files) chosen.delete(file.path);
}

/** Returns the page to go to, if there was one file and it has become a recording. */
async function uploadAll(submitter) {
  const fields = new FormData(form, submitter);
  for (const name of ["file", "csrfmiddlewaretoken"]) fields.delete(name);
  const { uploads, errors } = await plan(fields);
  fields.delete("files");
  if (showErrors(errors)) return;
  keepInAddress(fields);
  if (list.children.length === 1) fields.set("alone", "yes");
  let failed = 0;
  for (const [number, upload] of uploads.entries()) {
    say(`${text.sending} ${number + 1} / ${uploads.length}`);
    try {
      if (upload.problem) throw new Refusal(upload.problem);
      const taken = await send(upload, fields, uploads.slice(number + 1));
      if (taken.next) return taken.next;
    } catch (error) {
      upload.row.querySelector(".state").textContent = causeOf(error);
      if (running.signal.aborted) throw error;
      upload.row.classList.add("problem");
      failed++;
    }
  }
  say(failed ? text.incomplete : text.finished);
}

/** So that after a reload, the rest of the files do not go to another source or audience. */
function keepInAddress(fields) {
  const address = new URL(location);
  for (const name of ["source", "state", "language"]) address.searchParams.set(name, fields.get(name));
  address.searchParams.set("embargo_ends", `${fields.get("embargo_ends_0")}T${fields.get("embargo_ends_1") || "00:00"}`);
  history.replaceState(null, "", address);
}

async function send(upload, fields, later) {
  const [bar, state] = [upload.row.querySelector("progress"), upload.row.querySelector(".state")];
  const options = { signal: running.signal, onRetry: () => (state.textContent = text.retrying) };
  const onProgress = (bytes) => {
    bar.value = bytes;
    state.textContent = `${text.sending} ${Math.floor(100 * bar.position)}%`;
  };
  await sendFiles(text.piece, upload, upload.files.map((file) => chosen.get(file.path)), { ...options, onProgress });
  state.textContent = text.checking;
  const taken = await ask("POST", text.take, fields, { ...options, headers: { Upload: upload.token } });
  const isShared = (file) => later.some((other) => other.files.some((each) => each.path === file.path));
  forget({ files: upload.files.filter((file) => !isShared(file)) });
  bar.value = bar.max;
  state.innerHTML = taken.html;
  upload.row.classList.add("is-done");
  return taken;
}

function showErrors(errors) {
  for (const old of form.querySelectorAll(".errorlist")) old.remove();
  for (const [name, html] of Object.entries(errors)) {
    (form.querySelector(`.field-${name}`) ?? panel).insertAdjacentHTML("afterbegin", html);
  }
  form.querySelector(".errorlist")?.scrollIntoView({ block: "center" });
  say([...form.querySelectorAll(".errorlist")].map((each) => each.textContent).join(" "));
  return Object.keys(errors).length > 0;
}

function setRunning(controller) {
  running = controller;
  pauseButton.hidden = !running;
  for (const button of form.querySelectorAll("[type=submit], [data-picks], #uploads li button")) {
    button.disabled = Boolean(running);
  }
}

function causeOf(error) {
  if (running?.signal.aborted) return text.paused;
  return error instanceof Refusal ? error.message || text.failed : text.unreadable;
}

function complain(error) {
  say(causeOf(error));
}

function say(message) {
  summary.textContent = message;
}
