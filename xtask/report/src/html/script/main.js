// Gives each run a chart that zooms, in place of the still one.

const template = /** @type {HTMLTemplateElement} */ (document.getElementById("explorer"));

for (const section of document.querySelectorAll("section")) {
  const data = section.querySelector("script");
  if (!data) continue;
  const run = readRun(data.text);
  const element = /** @type {HTMLElement} */ (template.content.children[0].cloneNode(true));
  data.replaceWith(element);
  const explorer = new Explorer(element, run);
  listenToKeys(explorer);
  listenToPointer(explorer);
  explorer.rows.addEventListener("scroll", () => explorer.refresh());
  new ResizeObserver(() => explorer.layOut()).observe(explorer.rows);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => explorer.layOut());

  // Where only a part zooms, the still chart stays to show the whole.
  const partNote = section.querySelector(".part");
  if (partNote) partNote.removeAttribute("hidden");
  else section.querySelector(".still")?.setAttribute("hidden", "");
}
