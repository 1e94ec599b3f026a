"use strict";
const FRAME_MILLISECONDS = 200;
const picture = document.getElementById("picture");
const slider = document.getElementById("slider");
const label = document.getElementById("label");
const play = document.getElementById("play");

// One picture stands in the page itself, so that it shows where scripts do not run, as in a mail's preview.
const images = [...document.getElementById("others").content.children];
images.splice(Number(slider.defaultValue), 0, picture);
const frames = images.map((image) => ({ address: image.getAttribute("src"), label: image.alt }));
let timer = null;

function show() {
  const frame = frames[slider.valueAsNumber];
  picture.src = frame.address;
  picture.alt = frame.label;
  label.textContent = frame.label;
  slider.setAttribute("aria-valuetext", frame.label);
}

function pause() {
  clearInterval(timer);
  timer = null;
  play.textContent = "Play";
}

function advance() {
  slider.value = (slider.valueAsNumber + 1) % frames.length;
  show();
  if (slider.valueAsNumber === frames.length - 1) {
    pause();
  }
}

slider.addEventListener("input", () => {
  pause();
  show();
});
play.addEventListener("click", () => {
  if (timer !== null) {
    pause();
    return;
  }
  play.textContent = "Pause";
  timer = setInterval(advance, FRAME_MILLISECONDS);
  advance();
});
play.hidden = false;
slider.hidden = false;
