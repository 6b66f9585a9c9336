// Typed text and checks that the archive has not confirmed. They stay in the browser's storage until it does.
//
// An entry is { id, start, end, clock, language, was, text?, checked?, segments?, problem?, theirs? }:
// `was` lists the texts that the entry may replace, and `segments` the ids that saving its text gave.
// An entry with a `problem` waits for the editor. The others are sent again until they are answered.

import { editor, Failure, send } from "./server.js";

const PREFIX = `newsreel unsent 1 ${editor.dataset.user} ${editor.dataset.url} `;
const REMEMBERED_TEXTS = 20;

const entries = new Map();

export const allEntries = () => [...entries.values()].sort((a, b) => a.start - b.start);
export const entryFor = (id) => entries.get(id);

withStorage((storage) => Object.keys(storage).forEach((key) => read(key, storage.getItem(key))));
addEventListener("storage", ({ key, newValue }) => key?.startsWith(PREFIX) && read(key, newValue));

// Changes an entry. One that has nothing left to send is dropped.
export function change(entry, fields) {
  Object.assign(entry, fields);
  if (entry.text === undefined && entry.checked === undefined) return drop(entry);
  entries.set(entry.id, entry);
  withStorage((storage) => storage.setItem(PREFIX + entry.id, JSON.stringify(entry)));
}

export function drop({ id }) {
  entries.delete(id);
  withStorage((storage) => storage.removeItem(PREFIX + id));
}

// Sends all that can be sent, and calls `onSaved(old id, new id, text)` for each text.
// A refusal holds up no other entry. Throws the last temporary failure, if there was one.
export async function sendAll(onSaved) {
  let failure = null;
  const attempt = async (entry, act) => {
    try {
      await act();
    } catch (error) {
      if (!(error instanceof Failure) || error.status === 0) throw error;
      if (error.isTemporary) failure = error;
      else change(entry, { problem: error.message, theirs: error.theirs });
    }
  };
  const waiting = () => allEntries().filter((entry) => !entry.problem);
  for (const { id } of waiting()) {
    const entry = entries.get(id); // it may have changed while the one before was sent
    if (entry?.text !== undefined) await attempt(entry, () => sendText(entry, onSaved));
  }
  for (const checked of [true, false]) {
    const checks = () => waiting().filter((entry) => entry.text === undefined && entry.checked === checked);
    // Several checks go as one change. If that is refused, they go one by one, to find the refused one.
    if (checks().length > 1) await sendChecks(checks(), checked).catch((error) => {
      if (error.isTemporary ?? true) throw error;
    });
    for (const entry of checks()) await attempt(entry, () => sendChecks([entry], checked));
  }
  if (failure) throw failure;
}

async function sendText(entry, onSaved) {
  const { id, start, end, language, text } = entry;
  // If the answer is lost, the archive holds this text, and the next attempt must not conflict with it.
  const was = [...new Set([...entry.was, text])].slice(-REMEMBERED_TEXTS);
  change(entry, { was, isSent: true });
  const fields = Object.entries({ segment: id, start, end, language, text });
  const { segments } = await send("text", [...fields, ...was.map((each) => ["was", each])]);
  const newId = segments.length === 1 ? String(segments[0]) : id;
  drop(entry);
  change(entry, { id: newId, segments, was: [text], isSent: false, text: entry.text === text ? undefined : entry.text });
  onSaved(id, newId, text);
}

async function sendChecks(checks, checked) {
  await send("check", { segments: checks.flatMap((entry) => entry.segments ?? entry.id).join(" "), checked });
  for (const entry of checks) if (entry.checked === checked) change(entry, { checked: undefined });
}

function read(key, value) {
  if (!key.startsWith(PREFIX)) return;
  if (value) entries.set(key.slice(PREFIX.length), JSON.parse(value));
  else entries.delete(key.slice(PREFIX.length));
}

// Where storage is forbidden or full, entries last as long as the page, which warns before it is left.
function withStorage(use) {
  try {
    use(localStorage);
  } catch {}
}
