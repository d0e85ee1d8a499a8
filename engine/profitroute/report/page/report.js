"use strict";
// The report reads in full without this script, which adds highlighting, zoom and unfolding.
const all = (selector) => [...document.querySelectorAll(selector)];

let chosen = null;
function singleOut(vehicle) {
  for (const group of all("#map g[data-vehicle], #day g[data-vehicle]")) {
    group.classList.toggle("faded", vehicle !== null && group.dataset.vehicle !== vehicle);
    group.classList.toggle("singled", group.dataset.vehicle === vehicle);
  }
  for (const row of all("#fleet tbody tr")) row.classList.toggle("chosen", row.dataset.vehicle === chosen);
}
for (const row of all("#fleet tbody tr")) {
  const { vehicle } = row.dataset;
  for (const name of ["mouseenter", "focus"]) row.addEventListener(name, () => singleOut(vehicle));
  for (const name of ["mouseleave", "blur"]) row.addEventListener(name, () => singleOut(chosen));
  row.addEventListener("click", (event) => {
    if (event.target.closest("a")) return;
    chosen = chosen === vehicle ? null : vehicle;
    singleOut(chosen);
  });
}

const map = document.querySelector("#map svg");
const box = map.viewBox.baseVal;
const whole = { width: box.width, height: box.height };
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
function show(centreX, centreY, share) {
  box.width = whole.width * share;
  box.height = whole.height * share;
  box.x = clamp(centreX - box.width / 2, 0, whole.width - box.width);
  box.y = clamp(centreY - box.height / 2, 0, whole.height - box.height);
  map.style.setProperty("--shrink", share);
  map.classList.toggle("zoomed", share < 1);
}
const pan = (x, y, zoom) =>
  show(box.x + box.width / 2 + x, box.y + box.height / 2 + y, clamp(box.width / whole.width / zoom, 1 / 32, 1));
for (const button of all(".zoom button")) button.addEventListener("click", () => pan(0, 0, +button.dataset.zoom));
map.addEventListener("pointermove", (event) => {
  const perPixel = box.width / map.clientWidth;
  if (event.buttons) pan(-event.movementX * perPixel, -event.movementY * perPixel, 1);
});

for (const link of all('a[href^="#vehicle-"]')) {
  link.addEventListener("click", () => (document.querySelector(link.hash).open = true));
}
// On a phone the stop lists stand in for the vehicles' charts. They start open, as previews there run no script.
const phone = matchMedia("(max-width: 720px)");
const foldStops = () => all("details.stops").forEach((list) => (list.open = phone.matches));
phone.addEventListener("change", () => phone.matches && foldStops());
foldStops();
let folded = [];
addEventListener("beforeprint", () => (folded = all("details:not([open])")).forEach((part) => (part.open = true)));
addEventListener("afterprint", () => folded.forEach((part) => (part.open = false)));
