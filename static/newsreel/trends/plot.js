// Makes the plot one stop for the Tab key, with arrows between its points, and spells out the point in hand.

const plot = document.querySelector(".plot");
const readout = document.querySelector("#readout");
const curves = [...(plot?.querySelectorAll("g[role=group]") ?? [])]
  .map((curve) => [...curve.querySelectorAll("a")])
  .filter((points) => points.length);

const across = (point) => parseFloat(point.querySelector("circle").getAttribute("cx"));

function nearest(points, to) {
  const distance = (point) => Math.abs(across(point) - across(to));
  return points?.reduce((best, point) => (distance(point) < distance(best) ? point : best));
}

curves.forEach((points, row) => {
  points.forEach((point, column) => {
    point.tabIndex = row || column ? -1 : 0;
    for (const type of ["focus", "pointerenter"]) {
      point.addEventListener(type, () => (readout.textContent = point.querySelector("title").textContent));
    }
    point.addEventListener("keydown", (event) => {
      const moves = {
        ArrowLeft: points[column - 1],
        ArrowRight: points[column + 1],
        ArrowUp: nearest(curves[row - 1], point),
        ArrowDown: nearest(curves[row + 1], point),
        Home: points[0],
        End: points.at(-1),
      };
      if (!(event.key in moves) || event.altKey) return;
      event.preventDefault();
      const next = moves[event.key] ?? point;
      point.tabIndex = -1;
      next.tabIndex = 0;
      next.focus();
    });
  });
});
