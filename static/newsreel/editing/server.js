// Talks to the archive, one task at a time, so that each sees what the one before it did.

const SLOW_MS = 3000;
const TIMEOUT_MS = 30000;

export const editor = document.getElementById("editor");
let lastTask = Promise.resolve();
let waiting = 0;

// A request that failed. `status` is 0 if no answer came.
export class Failure extends Error {
  constructor(message, status = 400, theirs = undefined) {
    super(message);
    Object.assign(this, { status, theirs, isConflict: status === 409 });
    this.isTemporary = ![400, 409, 413].includes(status);
  }
}

export function enqueue(task) {
  waiting += 1;
  editor.dataset.busy = "";
  lastTask = lastTask
    .then(task)
    .catch((error) => (error instanceof Failure ? say(error.message, true) : reportError(error)))
    .finally(() => --waiting || delete editor.dataset.busy);
}

export function say(text, isProblem = false) {
  const message = document.getElementById("message");
  message.textContent = text;
  message.classList.toggle("problem", isProblem);
}

export async function send(action, fields = {}) {
  const headers = { "X-CSRFToken": token(), Accept: "application/json" };
  const slow = setTimeout(() => say(editor.dataset.slow, true), SLOW_MS);
  const sent = request(`${editor.dataset.url}${action}/`, { method: "POST", body: new URLSearchParams(fields), headers });
  const answer = parsed(await sent.finally(() => clearTimeout(slow)));
  if (!answer.message) throw new Failure(editor.dataset.failure, 0); // a proxy or a captive portal answered
  say(answer.message);
  return answer;
}

export async function nextPlace(query) {
  return parsed(await request(`${editor.dataset.url}next/?${new URLSearchParams(query)}`)).t ?? null;
}

export async function html(url, query, headers = {}) {
  return new DOMParser().parseFromString(await request(`${url}?${new URLSearchParams(query)}`, { headers }), "text/html");
}

// Signing in again, in another tab, changes the token.
function token() {
  return document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1] ?? editor.dataset.token;
}

async function request(url, options) {
  const abort = new AbortController();
  const timeout = setTimeout(() => abort.abort(), TIMEOUT_MS);
  let response, body;
  try {
    response = await fetch(url, { ...options, redirect: "manual", signal: abort.signal });
    body = await response.text();
  } catch {
    throw new Failure(editor.dataset.failure, 0);
  } finally {
    clearTimeout(timeout);
  }
  if (response.ok) return body;
  if (response.type === "opaqueredirect" || response.status === 403) throw new Failure(editor.dataset.signedOut, 0);
  const { message, theirs } = parsed(body);
  throw new Failure(message ?? `${editor.dataset.serverError} (${response.status})`, response.status, theirs);
}

function parsed(body) {
  try {
    return JSON.parse(body) ?? {};
  } catch {
    return {};
  }
}
