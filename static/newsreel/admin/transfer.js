// Sends files in pieces. After a dropped connection it asks again, and the server says where to go on.

const PIECE_BYTES = 8 * 2 ** 20;
const STALL_MS = 60_000;
const LONGEST_PAUSE_MS = 15_000;
const WORTH_REPEATING = [0, 408, 423, 502, 503, 504];

/** The server's answer that the upload cannot go on. With no message, the session has probably ended. */
export class Refusal extends Error {}

/** Sends what the server lacks of each file. `options` has `signal`, `onProgress` and `onRetry`. */
export async function sendFiles(address, upload, files, options) {
  const received = upload.files.map((file) => file.received);
  const report = (inFlight = 0) => options.onProgress(received.reduce((sum, each) => sum + each, inFlight));
  for (const [number, file] of files.entries()) {
    while (received[number] < file.size) {
      // Read first, so that a file which has moved or changed is not taken for a network failure.
      const piece = await file.slice(received[number], received[number] + PIECE_BYTES).arrayBuffer();
      const headers = { Upload: upload.token, "Upload-File": number, "Upload-Offset": received[number] };
      const answer = await ask("PUT", address, piece, { ...options, headers, onProgress: report });
      received[number] = answer.received;
      report();
    }
  }
}

/** Repeats the request until the server answers it. */
export async function ask(method, address, body, options) {
  for (let pause = 500; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    options.signal?.throwIfAborted();
    const request = await sendOnce(method, address, body, options);
    options.signal?.throwIfAborted();
    if (!WORTH_REPEATING.includes(request.status)) return answerOf(request);
    if (request.status !== 423) options.onRetry?.();
    await new Promise((resolve) => {
      setTimeout(resolve, pause);
      addEventListener("online", resolve, { once: true });
      options.signal?.addEventListener("abort", resolve, { once: true });
    });
  }
}

function answerOf(request) {
  const kind = request.getResponseHeader("Content-Type") ?? "";
  const answer = kind.includes("json") ? JSON.parse(request.responseText) : null;
  if (answer && request.status === 200) return answer;
  if (request.status === 413 && kind.includes("html")) throw new Refusal("413 Content Too Large"); // a proxy's limit
  throw new Refusal(answer?.message ?? (kind.includes("text/plain") ? request.responseText : ""));
}

function sendOnce(method, address, body, { headers = {}, signal, onProgress }) {
  const request = new XMLHttpRequest(); // fetch tells nothing of an upload's progress
  const abort = () => request.abort();
  let stall;
  request.open(method, address);
  // From the cookie, which is new after signing in again in another tab.
  request.setRequestHeader("X-CSRFToken", document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "");
  for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
  request.onloadstart = request.upload.onprogress = (event) => {
    clearTimeout(stall);
    stall = setTimeout(abort, STALL_MS);
    if (event.loaded) onProgress?.(event.loaded);
  };
  signal?.addEventListener("abort", abort);
  return new Promise((resolve) => {
    request.onloadend = () => {
      clearTimeout(stall);
      signal?.removeEventListener("abort", abort);
      resolve(request);
    };
    request.send(body);
  });
}
