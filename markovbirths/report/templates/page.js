"use strict";
document.documentElement.classList.add("scripted");

for (const form of document.querySelectorAll("form[data-what-if]")) {
  const slots = document.querySelectorAll(`[data-slot^="${form.dataset.whatIf}."]`);
  const nameSettings = () => {
    for (const slider of form.querySelectorAll("input[type=range]")) {
      const label = JSON.parse(slider.dataset.labels)[slider.value];
      slider.setAttribute("aria-valuetext", label);
      slider.parentElement.querySelector("output").textContent = label;
    }
  };
  nameSettings();
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", () => {
    nameSettings();
    const setting = [...new FormData(form).values()].join("-");
    for (const slot of slots) {
      const drawn = `template[data-for="${slot.dataset.slot}"][data-at~="${setting}"]`;
      slot.replaceChildren(document.querySelector(drawn).content.cloneNode(true));
    }
  });
}
