// Keeps the part marked data-live up to date, without touching anything outside it.
// With data-watch, that address is asked whether anything changed; otherwise the page is fetched while work is pending.
// With data-from, the part is taken from that address, which leaves the rest of the page out.
(() => {
  const live = () => document.querySelector("[data-live]");
  const pending = (part) => part.hasAttribute("data-pending");

  async function update() {
    const { watch, from, live: shown } = live().dataset;
    if (watch && (await (await fetch(watch)).text()) === shown) return;
    const page = await (await fetch(from ?? location.href)).text();
    const fresh = new DOMParser().parseFromString(page, "text/html").querySelector("[data-live]");
    if (fresh && (pending(fresh) !== pending(live()) || fresh.dataset.live !== shown)) {
      live().replaceWith(fresh);
      document.dispatchEvent(new Event("stalagma:refreshed"));
    }
  }

  async function look() {
    if (!live() || !(pending(live()) || live().dataset.watch)) return;
    // If the server is away, the next turn tries again.
    if (!document.hidden) await update().catch(() => {});
    setTimeout(look, pending(live()) ? 600 : 2000);
  }

  document.addEventListener("DOMContentLoaded", () => setTimeout(look, 300));
})();
