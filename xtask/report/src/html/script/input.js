// The pointer, the wheel, the keys and the buttons.

/** A press that moves fewer pixels than this is a click, and not a drag. */
const DRAG_THRESHOLD = 4;

/** @param {(view: View) => void} move @returns {(explorer: Explorer) => void} */
const moving = (move) => (explorer) => {
  move(explorer.view);
  explorer.dismiss();
};

/** By key. A button has the key that it stands for as its value. @type {Record<string, (explorer: Explorer) => void>} */
const COMMANDS = {
  "+": moving((view) => view.zoom(2)),
  "=": moving((view) => view.zoom(2)),
  "-": moving((view) => view.zoom(1 / 2)),
  0: moving((view) => view.zoom(0)),
  ArrowLeft: moving((view) => view.pan(-view.span / 5)),
  ArrowRight: moving((view) => view.pan(view.span / 5)),
  Home: moving((view) => view.pan(-Infinity)),
  End: moving((view) => view.pan(Infinity)),
  ArrowUp: (explorer) => explorer.stepRow(-1),
  ArrowDown: (explorer) => explorer.stepRow(1),
  ",": (explorer) => explorer.stepJob(-1),
  ".": (explorer) => explorer.stepJob(1),
  p: (explorer) => explorer.stepMiss(-1),
  n: (explorer) => explorer.stepMiss(1),
  Escape: (explorer) => explorer.dismiss(),
};

/** @param {Explorer} explorer */
function listenToKeys(explorer) {
  explorer.element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(COMMANDS, event.key)) return;
    event.preventDefault();
    COMMANDS[event.key](explorer);
  });
  for (const button of explorer.element.querySelectorAll("button")) {
    button.addEventListener("click", () => COMMANDS[button.value](explorer));
  }
}

/** @param {Explorer} explorer */
function listenToPointer(explorer) {
  const { canvas, rows, view } = explorer;
  /** Where a drag last was. @type {PointerEvent | null} */
  let held = null;
  let isDragging = false;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    held = event;
    canvas.setPointerCapture(event.pointerId);
    isDragging = false;
    explorer.clickAt(event.offsetX, event.offsetY);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!held) return explorer.pointAt(event.offsetX, event.offsetY);
    if (event.pointerId !== held.pointerId) return;
    isDragging ||= Math.hypot(held.clientX - event.clientX, held.clientY - event.clientY) >= DRAG_THRESHOLD;
    if (!isDragging) return;
    view.pan((held.clientX - event.clientX) * view.grain);
    rows.scrollTop += held.clientY - event.clientY;
    held = event;
    explorer.dismiss();
  });
  for (const type of ["pointerup", "pointercancel"]) canvas.addEventListener(type, () => (held = null));
  canvas.addEventListener("pointerleave", (event) => {
    // A finger leaves as soon as it has tapped.
    if (event.pointerType !== "touch" && !explorer.isPinned) explorer.dismiss();
  });
  canvas.addEventListener("wheel", (event) => turnWheel(explorer, event), { passive: false });
}

/** @param {Explorer} explorer @param {WheelEvent} event */
function turnWheel(explorer, event) {
  const { view } = explorer;
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 33;
  const [across, down] = [event.deltaX * pixels, event.deltaY * pixels];
  if (event.shiftKey || Math.abs(across) > Math.abs(down)) view.pan((across || down) * view.grain);
  // Over the names, or with nothing more to take in, the wheel scrolls as it does elsewhere.
  else if (event.offsetX < view.left - MARGIN || (down > 0 && view.isWhole)) return;
  else view.zoom(2 ** (-down / 200), view.timeAt(event.offsetX));
  event.preventDefault();
  explorer.dismiss();
}
