// Shows the outputs of egg_kernel/outputs.py, which keep to what an export lets through, with their pictures and folds.

import { MimeModel, RenderedHTML } from "./shared.js";

const VIEW = "application/vnd.egg-eater.view+json";

/** As an image, SVG can run no script, so a notebook need not be trusted. It keeps its size, and scrolls if wide. */
function picture(svg) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  const drawing = new DOMParser().parseFromString(svg, "image/svg+xml");
  image.alt = drawing.querySelector("title")?.textContent ?? "";
  image.style.maxWidth = "none";
  const frame = Object.assign(document.createElement("div"), { className: "egg-picture", tabIndex: 0 });
  frame.style.overflowX = "auto";
  frame.append(image);
  const [top] = [...drawing.querySelectorAll("rect")].sort((a, b) => a.getAttribute("y") - b.getAttribute("y"));
  const firstSight = new ResizeObserver(() => {
    if (frame.scrollWidth <= frame.clientWidth) return;
    const root = Number(top?.getAttribute("x"));
    if (root > frame.clientWidth / 2) frame.scrollLeft = root - frame.clientWidth / 2; // a tree's is in the middle
    firstSight.disconnect();
  });
  firstSight.observe(image);
  return frame;
}

function fold(standIn) {
  const [title, body] = standIn.children;
  const details = Object.assign(document.createElement("details"), { open: standIn.classList.contains("egg-open") });
  const summary = details.appendChild(document.createElement("summary"));
  summary.style.cssText = "display:list-item;cursor:pointer";
  summary.append(...title.childNodes);
  details.append(...(body?.childNodes ?? []));
  standIn.replaceWith(details);
}

class View extends RenderedHTML {
  async render({ data, trusted }) {
    const markup = data[VIEW].below ?? data["text/html"] ?? "";
    await super.render(new MimeModel({ data: { [this.mimeType]: markup }, trusted }));
    this.node.querySelectorAll(".egg-details:has(> .egg-summary)").forEach(fold);
    if (data["image/svg+xml"]) this.node.prepend(picture(data["image/svg+xml"]));
  }
}

export const views = { safe: true, mimeTypes: [VIEW], defaultRank: 0, createRenderer: (options) => new View(options) };
