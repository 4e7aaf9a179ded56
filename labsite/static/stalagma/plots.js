// Draws each figure that the server described (modeling/admin/figures.py), in the page's theme.
(() => {
  const THEMES = {
    light: { ink: "#1a202c", line: "#e4e7ec", paper: "rgba(0,0,0,0)" },
    dark: { ink: "#eef1f5", line: "#323c4b", paper: "rgba(0,0,0,0)" },
    paper: { ink: "#000", line: "#fff", paper: "#fff" },
  };
  // Left to itself, Plotly labels 0.3 and 20 on a logarithmic axis as "3" and "2".
  const LOG_TICKS = { tickformat: "~g", nticks: 5 };
  const pageTheme = () => THEMES[document.documentElement.classList.contains("dark") ? "dark" : "light"];

  function described(figure, theme) {
    const { data, layout, x_type } = JSON.parse(figure.querySelector("script").textContent, (key, value) =>
      key === "color" && value === "ink" ? theme.ink : value);
    const plot = figure.querySelector(".st-plot");
    plot.data?.forEach((trace, i) => { data[i].visible = trace.visible ?? true; });
    const axis = { gridcolor: theme.line, linecolor: theme.ink, zerolinecolor: "#8792a2", ticks: "inside", showline: true, mirror: true, automargin: true };
    const log = figure.querySelector("[data-log]")?.checked;
    const beside = theme === THEMES.paper || plot.clientWidth > 640;
    return {
      data,
      layout: {
        xaxis: { ...axis, ...layout.xaxis, type: x_type ?? (log ? "log" : "linear"), exponentformat: "power", zeroline: false, ...(log && LOG_TICKS) },
        yaxis: { ...axis, ...layout.yaxis },
        font: { color: theme.ink, family: theme === THEMES.paper ? "Arial, sans-serif" : "Inter, sans-serif", size: 12 },
        paper_bgcolor: theme.paper,
        plot_bgcolor: theme.paper,
        margin: { l: 60, r: 10, t: 10, b: 45 },
        showlegend: true,
        legend: beside ? {} : { orientation: "h", y: 1.02, yanchor: "bottom", maxheight: 0.28 },
        hovermode: "closest",
      },
    };
  }

  async function draw(figure) {
    const plot = figure.querySelector(".st-plot");
    const first = !plot.data;
    const config = { displayModeBar: false, responsive: true };
    await Plotly.react(plot, { ...described(figure, pageTheme()), config });
    if (!first) return;
    plot.on("plotly_click", ({ points: [point] }) => {
      if (point.customdata) location.href = figure.dataset.pointPage.replace("/0/", `/${point.customdata}/`);
    });
    figure.querySelector("[data-log]")?.addEventListener("change", () => draw(figure));
    for (const button of figure.querySelectorAll("[data-save]")) {
      button.addEventListener("click", () => {
        const format = button.dataset.save;
        const { data, layout } = described(figure, THEMES.paper);
        const shown = { data: data.filter((trace) => trace.visible === true), layout };
        Plotly.downloadImage(shown, { format, width: 700, height: 440, scale: format === "png" ? 4 : 1, filename: figure.dataset.name });
      });
    }
  }

  const drawAll = () => document.querySelectorAll(".st-figure").forEach(draw);
  document.addEventListener("DOMContentLoaded", drawAll);
  document.addEventListener("stalagma:refreshed", drawAll);
  addEventListener("beforeprint", () => document.querySelectorAll(".st-figure").forEach((figure) => {
    const { data, layout } = described(figure, THEMES.paper);
    for (const trace of data) if (trace.visible !== true) trace.showlegend = false;
    Plotly.react(figure.querySelector(".st-plot"), data, { ...layout, width: 620, height: 340 });
  }));
  addEventListener("afterprint", drawAll);
  new MutationObserver(drawAll).observe(document.documentElement, { attributeFilter: ["class"] });
})();
