// The naming page: a picture and the sound of each turn, and the people who have the typed name.

const CHOICES_DELAY_MS = 200;

const form = document.querySelector(".naming");
const players = [...form.querySelectorAll("video, audio")];
let timer;

// A picture is loaded when its turn comes into view.
const nearView = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) if (isIntersecting) target.preload = "metadata";
}, { rootMargin: "300px" });

for (const player of players) {
  const turn = player.closest("li");
  const [start, end] = [Number(turn.dataset.t), Number(turn.dataset.end)];
  const button = turn.querySelector("[data-plays]");
  // The first frame is often still the shot before.
  const showMiddle = () => player.paused && (player.currentTime = (start + end) / 2);
  const playOrPause = () => {
    if (!player.paused) return player.pause();
    for (const other of players) other.pause();
    player.currentTime = start;
    player.play().catch(() => {}); // a pause may cut it short
  };
  player.src = player.src.split("#")[0];
  button.hidden = player.controls = false;
  button.addEventListener("click", playOrPause);
  player.addEventListener("click", playOrPause);
  player.addEventListener("loadedmetadata", showMiddle);
  player.addEventListener("play", () => turn.classList.add("playing"));
  player.addEventListener("pause", () => {
    turn.classList.remove("playing");
    showMiddle();
  });
  player.addEventListener("timeupdate", () => player.currentTime >= end && player.pause());
  nearView.observe(player);
}

form.elements.name.addEventListener("input", ({ target }) => {
  document.getElementById("choices").replaceChildren(); // a choice belongs to the name that it was made for
  clearTimeout(timer);
  timer = setTimeout(async () => {
    const name = target.value;
    const text = await fetch(`${form.dataset.choices}?${new URLSearchParams({ name })}`).then((response) => response.text(), () => "");
    const choices = new DOMParser().parseFromString(text, "text/html").getElementById("choices");
    if (choices && name === target.value) document.getElementById("choices").replaceWith(choices);
  }, CHOICES_DELAY_MS);
});
form.elements.name.select();
