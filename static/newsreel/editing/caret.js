// The cursor within a sentence's text box.

export function caretIn(box) {
  const selection = getSelection();
  if (!box.contains(selection.anchorNode)) return null;
  const range = selection.getRangeAt(0);
  const before = new Range();
  before.setStart(box, 0);
  before.setEnd(range.startContainer, range.startOffset);
  const start = before.toString().length;
  return { start, end: start + range.toString().length };
}

export function placeCaret(box, { start, end = start }) {
  box.focus({ preventScroll: true });
  getSelection().setBaseAndExtent(...pointAt(box, start), ...pointAt(box, end));
}

// Where a word stands in its box, without the punctuation that clings to it.
export function extentOf(word) {
  const before = new Range();
  before.setStart(word.closest(".speech"), 0);
  before.setEndBefore(word);
  const [, opening, core] = word.textContent.match(/^([\p{P}\s]*)(.*?)[\p{P}\s]*$/su);
  const start = before.toString().length + opening.length;
  return { start, end: start + core.length };
}

export function wordAtCaret(box) {
  const caret = caretIn(box);
  const words = [...box.querySelectorAll("[data-t]")];
  return caret && (words.findLast((word) => extentOf(word).start <= caret.start) ?? words[0]);
}

// Whether an arrow key, up (-1) or down (1), would leave the box.
export function isAtEdge(box, direction) {
  const caret = getSelection().getRangeAt(0).getClientRects()[0];
  if (!caret) return true;
  const { top, bottom } = box.getBoundingClientRect();
  return (direction < 0 ? caret.top - top : bottom - caret.bottom) < caret.height;
}

function pointAt(box, offset) {
  const texts = document.createTreeWalker(box, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    if (offset <= texts.currentNode.length) return [texts.currentNode, offset];
    offset -= texts.currentNode.length;
  }
  return [box, box.childNodes.length];
}
