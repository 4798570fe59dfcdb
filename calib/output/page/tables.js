// Stacks each table that is wider than the page, so that no column is out of sight.
(() => {
  const boxes = [...document.querySelectorAll(".table")];
  for (const box of boxes) {
    const names = [...box.querySelectorAll("th")].map((cell) => cell.textContent);
    for (const cell of box.querySelectorAll("td")) {
      if (names[cell.cellIndex]) cell.dataset.column = names[cell.cellIndex];
    }
  }
  const fit = () => {
    for (const box of boxes) box.classList.remove("stacked");
    for (const box of boxes.filter((box) => box.scrollWidth > box.clientWidth)) box.classList.add("stacked");
  };
  fit();
  addEventListener("resize", fit);
  matchMedia("print").addEventListener("change", fit);
})();
