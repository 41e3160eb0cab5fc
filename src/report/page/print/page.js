// @ts-check
"use strict";

const tip = /** @type {HTMLElement} */ (document.getElementById("tip"));

/** Shows the numbers of the marker under the pointer. @param {PointerEvent} event */
function point(event) {
  const text = event.target instanceof Element ? event.target.getAttribute("data-tip") : null;
  tip.hidden = text === null;
  if (text === null) return;
  tip.textContent = text;
  tip.style.left = "0";
  const { clientWidth, clientHeight } = document.documentElement;
  const below = event.clientY + 16;
  const fitsBelow = below + tip.offsetHeight <= clientHeight;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 16, clientWidth - tip.offsetWidth))}px`;
  tip.style.top = `${fitsBelow ? below : event.clientY - 16 - tip.offsetHeight}px`;
}

/** A curve is hidden while any legend entry that stands for it is off. @param {Element} entry */
function toggle(entry) {
  entry.setAttribute("aria-pressed", String(entry.getAttribute("aria-pressed") === "false"));
  const plot = /** @type {Element} */ (entry.closest("svg"));
  const off = [...plot.querySelectorAll('.entry[aria-pressed="false"]')].map((own) => own.getAttribute("data-entry"));
  for (const curve of plot.querySelectorAll("[data-entries]")) {
    const entries = (curve.getAttribute("data-entries") ?? "").split(" ");
    curve.classList.toggle("hidden", entries.some((own) => off.includes(own)));
  }
}

document.addEventListener("pointermove", point);
document.addEventListener("pointerdown", point);
for (const entry of document.querySelectorAll("rect")) {
  if (!entry.classList.contains("entry")) continue;
  entry.addEventListener("click", () => toggle(entry));
  entry.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggle(entry);
  });
}
