// The original's time code (SMPTE 12M). asr_engine/formats/time_codes.py does the same on the server.

const two = (number) => String(Math.floor(number)).padStart(2, "0");

export class TimeCode {
  /** Frames count from the original's first, which has the count `first` and comes at the time `firstAt`. */
  constructor({ rate, first, dropped, firstAt }) {
    const [frames, seconds = 1] = rate.split("/");
    this.rate = frames / seconds;
    this.base = Math.round(this.rate);
    [this.first, this.dropped, this.firstAt] = [first, dropped, firstAt].map(Number);
  }

  frameAt(time) {
    return Math.max(Math.round((time - this.firstAt) * this.rate), 0);
  }

  timeOf(frame) {
    return this.firstAt + frame / this.rate;
  }

  label(frame) {
    const minute = 60 * this.base - this.dropped;
    const [count, tenMinutes] = [this.first + frame, 10 * minute + this.dropped];
    const shortMinutes = 9 * Math.floor(count / tenMinutes) + Math.floor(Math.max((count % tenMinutes) - this.dropped, 0) / minute);
    const labels = count + this.dropped * shortMinutes;
    const seconds = labels / this.base;
    return `${two((seconds / 3600) % 24)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}${this.dropped ? ";" : ":"}${two(labels % this.base)}`;
  }

  /** Null if it is no time code. Eight digits will do, as on an edit controller. */
  frameOf(label) {
    const [hours, minutes, seconds, frames] = label.trim().match(/^(\d\d?)[:;. ]?(\d\d)[:;. ]?(\d\d)[:;., ]?(\d\d)$/)?.slice(1).map(Number) ?? [];
    if (!(hours < 24 && minutes < 60 && seconds < 60 && frames < this.base)) return null;
    const count = (whole) => 60 * whole * this.base - this.dropped * (whole - Math.floor(whole / 10));
    const day = count(24 * 60);
    return (count(60 * hours + minutes) + seconds * this.base + frames - this.first + day) % day;
  }
}
