// Talks to the archive, one task at a time, so that each sees what the one before it did.

export const editor = document.getElementById("editor");
let lastTask = Promise.resolve();
let waiting = 0;

export class Refusal extends Error {
  constructor(message, isConflict = false) {
    super(message);
    this.isConflict = isConflict;
  }
}

export function enqueue(task) {
  waiting += 1;
  editor.dataset.busy = "";
  lastTask = lastTask
    .then(task)
    .catch((error) => (error instanceof Refusal ? say(error.message, true) : reportError(error)))
    .finally(() => --waiting || delete editor.dataset.busy);
}

export function say(text, isProblem = false) {
  const message = document.getElementById("message");
  message.textContent = text;
  message.classList.toggle("problem", isProblem);
}

export async function send(action, fields = {}) {
  const options = { method: "POST", body: new URLSearchParams(fields), headers: { "X-CSRFToken": token() } };
  const response = await request(`${editor.dataset.url}${action}/`, options);
  const answer = await response.json().catch(fail);
  if (!response.ok) throw new Refusal(answer.message, response.status === 409);
  say(answer.message);
  return answer;
}

export async function nextPlace(query) {
  const response = await request(`${editor.dataset.url}next/?${new URLSearchParams(query)}`);
  return (await response.json().catch(fail)).t;
}

export async function html(url, query, headers = {}) {
  const response = await request(`${url}?${new URLSearchParams(query)}`, { headers });
  if (!response.ok) fail();
  return new DOMParser().parseFromString(await response.text().catch(fail), "text/html");
}

// Signing in again, in another tab, changes the token.
function token() {
  return document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1] ?? editor.dataset.token;
}

function request(url, options) {
  return fetch(url, { ...options, redirect: "error" }).catch(fail);
}

function fail() {
  throw new Refusal(editor.dataset.failure);
}
