// Plays a growing recording through Media Source Extensions, in each media element that has `data-live`.
// Its pieces are fragments of MP4 on the recording's clock, so the element's own time is the recording's.

const AHEAD_S = 30;
const KEPT_BEHIND_S = 120;
const POLL_MS = 1500;
const BEHIND_THE_EDGE_S = 6; // three pieces, so that playing seldom waits for the next
const NEAR_S = 0.3;
const TYPES = { VIDEO: 'video/mp4; codecs="avc1.640028,mp4a.40.2"', AUDIO: 'audio/mp4; codecs="mp4a.40.2"' };

const once = (target, kind) => new Promise((resolve) => target.addEventListener(kind, resolve, { once: true }));

export const edgeOf = (duration) => Math.max(duration - BEHIND_THE_EDGE_S, 0);

async function fetched(address) {
  const response = await fetch(address, { redirect: "error" });
  if (!response.ok) throw new Error(response.statusText);
  return response;
}

class LivePlayer {
  #media;
  #source = new MediaSource();
  #buffer;
  #first = 0; // the stretch that has been loaded since the last jump
  #last = 0;
  #wake = () => {};

  constructor(media) {
    this.#media = media;
    media.src = URL.createObjectURL(this.#source);
    const { liveFrom, liveDuration } = media.dataset;
    media.currentTime = this.#first = this.#last = Number(liveFrom ?? edgeOf(Number(liveDuration)));
    for (const kind of ["seeking", "waiting"]) media.addEventListener(kind, () => this.#wake());
  }

  async run() {
    await once(this.#source, "sourceopen");
    URL.revokeObjectURL(this.#media.src);
    this.#buffer = this.#source.addSourceBuffer(TYPES[this.#media.tagName]);
    while (this.#media.isConnected) {
      const isWoken = new Promise((resolve) => (this.#wake = resolve));
      const proxy = await this.#load().catch(() => {}); // the server may be restarting
      if (proxy) return this.#changeTo(proxy);
      this.#crossGap();
      await Promise.race([isWoken, new Promise((resolve) => setTimeout(resolve, POLL_MS))]);
    }
  }

  /** Loads what follows the place of playing. Resolves to the proxy's address, once there is one. */
  async #load() {
    const media = this.#media;
    const hasJumped = () => media.currentTime < this.#first - NEAR_S || media.currentTime > this.#last + NEAR_S;
    if (hasJumped()) {
      this.#first = this.#last = media.currentTime;
      await this.#forget(Infinity);
    } else if (media.currentTime - this.#first > 2 * KEPT_BEHIND_S) {
      this.#first = media.currentTime - KEPT_BEHIND_S / 2; // removal goes on to the next key frame
      await this.#forget(media.currentTime - KEPT_BEHIND_S);
    }
    const feed = await (await fetched(`${media.dataset.live}?t=${this.#last.toFixed(3)}`)).json();
    if (feed.proxy) return feed.proxy;
    if (!(this.#source.duration >= feed.duration)) this.#source.duration = feed.duration;
    for (const { end, url } of feed.pieces) {
      if (hasJumped() || this.#last > media.currentTime + AHEAD_S) break;
      this.#buffer.appendBuffer(await (await fetched(url)).arrayBuffer());
      await once(this.#buffer, "updateend");
      this.#last = end;
      this.#crossGap();
    }
  }

  async #forget(until) {
    if (!this.#buffer.buffered.length) return;
    this.#buffer.remove(0, until);
    await once(this.#buffer, "updateend");
  }

  /** Where the stream was away, playing goes on with what came next. */
  #crossGap() {
    const { buffered, currentTime, readyState } = this.#media;
    if (readyState >= HTMLMediaElement.HAVE_FUTURE_DATA || currentTime < this.#first - NEAR_S) return;
    for (let number = 0; number < buffered.length; number++) {
      if (buffered.start(number) > currentTime) return void (this.#media.currentTime = buffered.start(number) + 0.01);
      if (buffered.end(number) > currentTime + NEAR_S) return;
    }
  }

  #changeTo(proxy) {
    const { currentTime, paused } = this.#media;
    this.#media.src = proxy;
    this.#media.currentTime = currentTime;
    if (!paused) this.#media.play().catch(() => {});
  }
}

export function playLive(within) {
  for (const media of within.querySelectorAll("[data-live]:not([src])")) new LivePlayer(media).run();
}

playLive(document);
