// The schematic: its size, and the values and marks that follow the steps.

const MAX_LIVE_LETTERS = 24;
// A narrower screen gets the schematic that is folded for it.
const NARROW_SCREEN = 600;
// A schematic scrolls rather than make its text smaller than this, in pixels.
const SMALLEST_TEXT = 10;
// A schematic that is so many times as wide as it is high goes above the tables, and any other beside them.
const WIDE_SHAPE = 2.6;
// The room for the title, which the page has already.
const TITLE_HEIGHT = 40;

class Picture {
  constructor(pane, folded) {
    Object.assign(this, { pane, folded, whole: pane.firstElementChild, svg: null });
    for (const svg of [this.whole, folded].filter(Boolean)) {
      const [x, y, width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
      svg.setAttribute("viewBox", `${x} ${y + TITLE_HEIGHT} ${width} ${height - TITLE_HEIGHT}`);
    }
  }

  // Takes the form for the screen as it is now, as large as fits.
  fit() {
    this.svg = this.folded && innerWidth < NARROW_SCREEN ? this.folded : this.whole;
    if (!this.svg.isConnected) this.pane.replaceChildren(this.svg);
    const { width, height } = this.svg.viewBox.baseVal;
    this.pane.parentElement.classList.toggle("wide", width > WIDE_SHAPE * height);
    const smallest = Math.min(...new Set([...this.svg.querySelectorAll("text")].map((it) => Number(it.getAttribute("font-size")))));
    const fitting = Math.min(1, (this.pane.offsetWidth - 2) / width, (this.pane.offsetHeight - 2) / height);
    const scale = Math.max(fitting, SMALLEST_TEXT / smallest);
    Object.assign(this.svg.style, { width: `${width * scale}px`, height: `${height * scale}px` });
  }

  all(selector) {
    return [...this.svg.querySelectorAll(selector)];
  }

  // `lookUp` gives the value and the text of a column, or of one item of it as in `cells.2`. Returns the stage at work.
  light(table, row, lookUp) {
    for (const label of this.all("[data-show]")) {
      const { text } = lookUp(label.dataset.show);
      label.textContent = text.length > MAX_LIVE_LETTERS ? `${text.slice(0, MAX_LIVE_LETTERS - 1)}…` : text;
    }
    for (const cell of this.all("[data-cell]")) cell.classList.toggle("on", Boolean(lookUp(cell.dataset.cell).value));
    for (const block of this.all("[data-stage]")) block.classList.toggle("on", block.dataset.stage === table.key && row.match !== false);
    for (const part of this.all("[data-active]")) {
      const [, key, wanted] = part.dataset.active.match(/(\S+) (.*)/);
      part.classList.toggle("active", [row[key]].flat().map(String).includes(wanted));
    }
    this.svg.classList.toggle("turned", row.clock > 0 && row.input === null);
    this.reveal(this.svg.querySelector("rect.active, [data-stage].on"));
    return this.svg.querySelector("[data-readout].on");
  }

  reveal(part) {
    if (!part) return;
    const inner = part.getBoundingClientRect(), outer = this.pane.getBoundingClientRect();
    if (inner.left < outer.left || inner.right > outer.right) this.pane.scrollLeft += (inner.left + inner.right - outer.left - outer.right) / 2;
    if (inner.top < outer.top || inner.bottom > outer.bottom) this.pane.scrollTop += (inner.top + inner.bottom - outer.top - outer.bottom) / 2;
  }
}
