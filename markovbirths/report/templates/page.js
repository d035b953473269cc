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
    addSaveButtons();
  });
}

// Each chart saves as a picture for a slide, with its title and its credit.
const SLIDE_WIDTH = 960;
const SHARPNESS = 2;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const wordsOf = (part) => part?.textContent.replace(/\s+/g, " ").trim() ?? "";

function slideOf(chart) {
  // A finding with several charts may speak of only one of them.
  const part = chart.closest("header, section");
  const isAboutIt = part?.matches("header") || part?.querySelectorAll(".chart").length === 1;
  const sentence = isAboutIt ? wordsOf(part.querySelector("h1, h2")) : "";
  const caption = wordsOf(chart.closest("figure")?.querySelector("figcaption"));
  const caveats = document.querySelectorAll("header :is(.serious, .standing)");
  const credit = [`${document.title}.`, ...[...caveats, document.getElementById("made-with")].map(wordsOf)];
  const slide = element(
    "body",
    { className: "slide" },
    document.querySelector("style").cloneNode(true),
    element("h2", {}, sentence || document.title),
    element("figcaption", {}, caption),
    element("div", { id: chart.closest("[id]")?.id ?? "" }, chart.cloneNode(true)),
    element("p", {}, credit.join(" ")),
  );
  return { markup: new XMLSerializer().serializeToString(slide), name: caption || sentence || document.title };
}

async function saveChart(chart) {
  const { markup, name } = slideOf(chart);
  // Its height is known only once it is drawn, so it gets room to spare and is then trimmed.
  const size = `width="${SLIDE_WIDTH}" height="${chart.offsetHeight + 1500}"`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size}><foreignObject ${size}>${markup}</foreignObject></svg>`;
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(svg.replace(/[\0-\b\v\f\x0e-\x1f]/g, ""))}` });
  await image.decode();
  const canvas = element("canvas", { width: SHARPNESS * image.width, height: SHARPNESS * image.height });
  const pen = canvas.getContext("2d");
  pen.drawImage(image, 0, 0, canvas.width, canvas.height);
  const drawn = pen.getImageData(0, 0, canvas.width, canvas.height);
  const edge = pen.getImageData(0, 0, 1, canvas.height).data;
  canvas.height = (edge.lastIndexOf(255) + 1) / 4;
  pen.putImageData(drawn, 0, 0);
  const file = name.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.slice(0, 8).join("-") ?? "chart";
  element("a", { href: canvas.toDataURL(), download: `${file}.png` }).click();
}

function addSaveButtons() {
  const label = document.body.dataset.save;
  for (const chart of document.querySelectorAll(".chart")) {
    if (chart.nextElementSibling?.className === "save") continue;
    chart.after(element("button", { className: "save", type: "button", onclick: () => saveChart(chart) }, label));
  }
}
addSaveButtons();
