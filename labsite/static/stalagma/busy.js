// While a form waits for a slow answer, a bar below the pressed button says so. The button's data-busy is its text.
(() => {
  const clear = () => document.querySelectorAll(".st-busy").forEach((note) => note.remove());

  document.addEventListener("submit", ({ target: form, submitter, defaultPrevented }) => {
    if (defaultPrevented || !submitter?.dataset.busy) return;
    clear();
    const note = Object.assign(document.createElement("div"), { className: "st-note st-busy", role: "status" });
    const text = Object.assign(document.createElement("p"), { textContent: submitter.dataset.busy });
    const bar = Object.assign(document.createElement("progress"), { ariaLabel: "Working" });
    note.append(text, bar);
    const row = submitter.closest("p");
    if (row) row.after(note);
    else form.prepend(note);
  });

  // The Back button can show a page as it was left.
  addEventListener("pageshow", clear);
})();
