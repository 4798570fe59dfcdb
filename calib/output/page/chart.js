// Draws the traces of each chart with plotly.js: for each sensor a panel, and its residual below, on one time axis.
(() => {
  const [TITLE, TRACE, GAP, RESIDUAL, TICKS] = [30, 210, 8, 64, 28]; // heights, in pixels
  const PANEL = TITLE + TRACE + GAP + RESIDUAL + TICKS;
  const [RECORD, FITTED, GREY, RULE] = ["#f0a868", "#0072b2", "#59636e", "#e8ebee"];
  // plotly reads some HTML in its labels.
  const literal = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
  const numbered = (axis, number) => axis + (number > 1 ? number : "");

  function plotOf(view) {
    const height = PANEL * view.panels.length;
    const share = (pixels) => Math.max(0, 1 - pixels / height);
    const axis = { gridcolor: RULE, linecolor: GREY, showline: true, zeroline: false, exponentformat: "power" };
    const data = [];
    const layout = {
      height: height + 44,
      margin: { l: 58, r: 8, t: 24, b: 20 },
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#22272e" },
      legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
      hovermode: "x",
      // A finger must still be able to scroll the page, so it zooms with the buttons.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      annotations: [],
    };
    view.panels.forEach((panel, index) => {
      const top = index * PANEL + TITLE;
      const [upper, lower] = [2 * index + 1, 2 * index + 2];
      const residual = panel.measured.map((y, at) => (y === null || panel.fitted[at] === null ? null : y - panel.fitted[at]));
      const line = (number, name, y, color, width, asDots) => ({
        name, y, x: panel.time, xaxis: numbered("x", number), yaxis: numbered("y", number),
        mode: asDots ? "markers" : "lines", line: { color, width }, marker: { color, size: 4 },
        legendgroup: name, showlegend: number === 1, hovertemplate: "%{y:.4~g}",
      });
      data.push(
        line(upper, view.record, panel.measured, RECORD, 4, panel.dots),
        line(upper, "fitted", panel.fitted, FITTED, 1.6, false),
        line(lower, "residual", residual, GREY, 0.8, panel.dots),
      );
      for (const [number, from, size, title] of [
        [upper, top, TRACE, panel.quantity],
        [lower, top + TRACE + GAP, RESIDUAL, "residual"],
      ]) {
        layout[numbered("xaxis", number)] = {
          ...axis, anchor: numbered("y", number), range: [...view.event], matches: number > 1 ? "x" : undefined,
          showticklabels: number === lower, exponentformat: "none",
          title: { text: number === 2 * view.panels.length ? "time (s)" : "", standoff: 4 },
        };
        layout[numbered("yaxis", number)] = {
          ...axis, anchor: numbered("x", number), domain: [share(from + size), share(from)],
          zeroline: number === lower, title: { text: literal(title), standoff: 4, font: { size: 12 } },
        };
      }
      layout.annotations.push({
        text: `<b>${literal(panel.title)}</b>`, showarrow: false, xref: "paper", yref: "paper",
        x: 0, xanchor: "left", y: share(top), yanchor: "bottom",
      });
    });
    const config = { displayModeBar: false, responsive: true, doubleClick: "reset", showTips: false, typesetMath: false };
    return { data, layout, config };
  }

  for (const figure of document.querySelectorAll(".chart")) {
    const views = JSON.parse(figure.querySelector("script").textContent);
    const [plot, tools, menu] = [".plot", ".tools", "select"].map((part) => figure.querySelector(part));
    const draw = () => {
      const drawn = plotOf(views[menu.selectedIndex]);
      plot.style.height = `${drawn.layout.height}px`;
      Plotly.newPlot(plot, drawn);
    };
    const move = (name) => {
      const { event, panels } = views[menu.selectedIndex];
      const [start, end] = plot.layout.xaxis.range;
      const [first, last] = [panels[0].time[0], panels[0].time.at(-1)];
      const span = end - start;
      // Zooming keeps the start of the event in its place if it is in view, and else the middle.
      const pivot = start <= event[0] && event[0] < end ? event[0] : start + span / 2;
      const zoomed = (factor) => [pivot + factor * (start - pivot), factor * span];
      const [from, wanted] = {
        event: [event[0], event[1] - event[0]],
        whole: [first, last - first],
        in: zoomed(1 / 2),
        out: zoomed(2),
        earlier: [start - span / 2, span],
        later: [start + span / 2, span],
      }[name];
      const width = Math.min(wanted, last - first);
      const left = Math.min(Math.max(from, first), last - width);
      const range = [left, left + width];
      const change = { "xaxis.range": range };
      if (name === "event" || name === "whole") {
        for (let number = 1; number <= 2 * panels.length; number++) change[`${numbered("yaxis", number)}.autorange`] = true;
      }
      Plotly.relayout(plot, change);
    };
    tools.hidden = false;
    menu.addEventListener("change", draw);
    for (const button of tools.querySelectorAll("button")) button.addEventListener("click", () => move(button.name));
    draw();
  }
})();
