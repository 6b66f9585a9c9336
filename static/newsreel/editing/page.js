// The correction page: what each key and button does.

import { caretIn, extentOf, isAtEdge, placeCaret, wordAtCaret } from "./caret.js";
import { askForSpeaker, askToReplace } from "./dialogs.js";
import {
  allLines, boxOf, currentLine, enter, isChecked, noteChecks, noteTyping, reach, saveAll, saveSoon, show, shownFor, showOutbox, timeOf,
} from "./lines.js";
import * as outbox from "./outbox.js";
import { editor, enqueue, Failure, nextPlace, say, send } from "./server.js";
import { back, cue, isPlaying, playAround, playFrom, playOrPause } from "./sound.js";

const BACK_S = 3;
const ALT_KEYS = {
  KeyJ: "nextDoubt", KeyK: "previousDoubt", KeyU: "nextUnchecked", KeyP: "playFromCaret", KeyB: "back",
  KeyR: "replace", KeyS: "speaker", KeyM: "name", KeyC: "toggleCheck", KeyZ: "undo", KeyH: "keys",
};

const choices = document.getElementById("choices");
let lastDoubt = null; // where the last jump went, for as long as the cursor is in that line

// Each gets the line or the speaker that it is meant for, and the button.
const commands = {
  playOrPause,
  back: () => back(BACK_S),
  playLine: (line) => playFrom(timeOf(line)),
  playFromCaret: (line) => playFrom(caretTime(line)),
  nextDoubt: () => enqueue(() => goToDoubt({})),
  previousDoubt: () => enqueue(() => goToDoubt({ back: "" })),
  nextUnchecked: (line) => enqueue(async () => {
    const time = await nextPlace({ unchecked: "", t: timeOf(line) });
    if (time === null) say(editor.dataset.allChecked);
    else await goTo(time, playFrom);
  }),
  toggleCheck: (line) => noteChecks([line], !isChecked(line)),
  checkAll: () => noteChecks(allLines(), true),
  split(line) {
    const text = boxOf(line).textContent;
    const offset = [...text.slice(0, caretIn(boxOf(line))?.start ?? 0).normalize().replace(/\s+/g, " ").trimStart()].length;
    change(async () => send("split", { segment: savedIdOf(line), offset }));
  },
  undo: () => change(() => send("undo", { revision: document.getElementById("view").dataset.undoable }), { withSpeakers: true }),
  replace: askToReplace,
  keys: () => document.getElementById("keys-dialog").showModal(),
  speaker: (line) => askForSpeaker(line.dataset.speaker, line),
  name({ dataset }) {
    if (!dataset.speaker) return say(editor.dataset.noSpeaker, true);
    leaveFor(`${editor.dataset.naming}?${new URLSearchParams({ speaker: dataset.speaker, t: dataset.t })}`);
  },
  merge: ({ dataset }) => askForSpeaker(dataset.speaker),
  hearSpeaker: (speaker) => enqueue(() => goTo(timeOf(speaker), playFrom)),
  refuse: ({ dataset }) => change(() => send("refuse", { speaker: dataset.speaker, person: dataset.suggested }), { withSpeakers: true }),
  choose: (line, button) => takeAlternative(line, button.value),
  showEntry: (notice) => enqueue(() => goTo(timeOf(notice), cue)),
  useMine({ dataset }) {
    const entry = outbox.entryFor(dataset.entry);
    outbox.change(entry, { was: [entry.theirs], theirs: undefined, problem: undefined });
    showOutbox();
    saveSoon();
  },
  discard({ dataset }) {
    outbox.drop({ id: dataset.entry });
    showOutbox();
    enqueue(() => show());
  },
};

// The line's segment, once its text is saved. Text that was refused is not the text that the archive would split.
function savedIdOf(line) {
  const problem = outbox.entryFor(line.dataset.id)?.problem;
  if (problem) throw new Failure(problem);
  return line.dataset.id;
}

const caretTime = (line) => timeOf(wordAtCaret(boxOf(line)) || line);

function change(act, parts) {
  enqueue(async () => {
    if (await saveAll()) await show();
    const answer = await act().catch(async (error) => {
      // After a lost answer, the page still names the same change, so that a second attempt is harmless.
      if (!error.isTemporary) await show(null, parts);
      throw error;
    });
    await show(null, parts);
    if (answer.t != null) await goTo(answer.t);
  });
}

// Moving about must work while saving does not.
function trySaving() {
  return saveAll().catch((error) => {
    if (!(error instanceof Failure)) throw error;
    say(error.message, true);
  });
}

function leaveFor(address) {
  enqueue(async () => {
    await trySaving();
    location.assign(address);
  });
}

async function goTo(time, hear = () => {}) {
  const line = await reach(time);
  if (!line) return;
  const word = [...line.querySelectorAll("[data-t]")].findLast((each) => timeOf(each) <= time + 0.006);
  const extent = word ? extentOf(word) : { start: 0 };
  enter(line, hear === playAround ? extent : { start: extent.start });
  line.scrollIntoView({ block: "center" });
  hear(time);
}

async function goToDoubt(query) {
  const line = currentLine();
  const isPlaced = line && caretIn(boxOf(line));
  // The word under the cursor counts as next until a jump has gone to it.
  const here = isPlaced ? caretTime(line) : timeOf(line ?? editor);
  const isVisited = "back" in query || (isPlaced && Math.abs(here - lastDoubt) < 0.006 && lastDoubt !== null);
  const from = isVisited ? here : here - 0.02;
  if (await trySaving()) await show();
  const time = await nextPlace({ ...query, t: from });
  if (time === null) return say(editor.dataset.noDoubts);
  lastDoubt = time;
  await goTo(time, playAround);
  offerAlternatives();
}

function offerAlternatives() {
  const word = document.activeElement.matches(".speech") && wordAtCaret(document.activeElement);
  const offered = word?.dataset?.choices ?? "[]";
  if (choices.dataset.offered === offered) return;
  choices.dataset.offered = offered;
  choices.replaceChildren(...JSON.parse(offered).map((text, index) => {
    const button = Object.assign(document.createElement("button"), { className: "chip", value: text });
    button.dataset.do = "choose";
    button.append(Object.assign(document.createElement("kbd"), { textContent: `Alt ${index + 1}` }), text);
    return button;
  }));
}

function takeAlternative(line, text) {
  const word = wordAtCaret(boxOf(line));
  if (!word) return;
  placeCaret(boxOf(line), extentOf(word));
  document.execCommand("insertText", false, text); // unlike a change to the nodes, the browser can undo it
  saveSoon();
}

function step(line, direction) {
  const neighbour = () => {
    const shown = shownFor(line);
    return direction < 0 ? shown?.previousElementSibling : shown?.nextElementSibling;
  };
  if (neighbour()) return enter(neighbour());
  enqueue(async () => {
    await trySaving();
    if (editor.querySelector(`[data-turn=${direction < 0 ? "earlier" : "later"}]`)) await show({ t: timeOf(line) });
    if (neighbour()) enter(neighbour());
  });
}

function keyInText(event, line) {
  const direction = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (direction && !event.shiftKey && isAtEdge(boxOf(line), direction)) step(line, direction);
  else if (event.key !== "Enter") return false;
  else if (event.shiftKey) commands.split(line);
  else {
    if (event.ctrlKey || event.metaKey) noteChecks([line], true);
    else saveSoon();
    step(line, 1);
  }
  return true;
}

function key(event) {
  const line = currentLine();
  if (event.key === "Escape") playOrPause();
  else if (!event.altKey || event.ctrlKey || event.metaKey) return event.target.matches(".speech") && keyInText(event, line);
  else if (line && event.code in ALT_KEYS) commands[ALT_KEYS[event.code]](line);
  else {
    const choice = choices.children[event.code.match(/^Digit([1-9])$/)?.[1] - 1];
    choice?.click();
    return Boolean(choice);
  }
  return true;
}

// Capturing, so that the site's own keys do not take what is typed here. An input method has its own use for Enter.
document.addEventListener("keydown", (event) => {
  if (event.target.matches(".speech")) event.stopPropagation();
  if (event.isComposing || event.keyCode === 229 || document.querySelector("dialog[open]")) return;
  if (key(event)) event.preventDefault();
}, { capture: true });

// The tools leave the cursor in the text.
editor.querySelector(".editor-tools").addEventListener("mousedown", (event) => {
  if (event.target.closest("button")) event.preventDefault();
});

editor.addEventListener("click", (event) => {
  const [button, turn] = [event.target.closest("[data-do]"), event.target.closest("[data-turn]")];
  const subject = button?.closest("[data-speaker], [data-entry]") ?? currentLine();
  if (button && subject) commands[button.dataset.do](subject, button);
  else if (event.target.matches("#keys-dialog [data-close]")) event.target.closest("dialog").close();
  else if (event.target.matches(".speech [data-t]") && !isPlaying()) cue(timeOf(event.target));
  else if (turn) {
    event.preventDefault();
    enqueue(async () => {
      await trySaving();
      await show(new URL(turn.href).searchParams);
      if (allLines().length) enter(allLines().at(turn.dataset.turn === "later" ? 0 : -1));
    });
  }
});

// A link waits for the text that was just typed.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey || !outbox.allEntries().length) return;
  event.preventDefault();
  leaveFor(link.href);
});

editor.addEventListener("input", ({ target }) => target.matches(".speech") && noteTyping(target.closest(".line")));
editor.addEventListener("focusout", ({ target }) => target.matches(".unsaved .speech") && saveSoon());
document.addEventListener("selectionchange", offerAlternatives);
addEventListener("beforeunload", (event) => outbox.allEntries().length && event.preventDefault());

saveSoon(); // what an earlier visit left unsent
if (editor.dataset.at) enqueue(() => goTo(Number(editor.dataset.at), cue));
else cue(timeOf(allLines()[0] ?? editor) || 0);
