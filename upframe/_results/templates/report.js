// Without scripts every plan stays in view. With them, only the one that is picked.
(() => {
  const plans = [...document.querySelectorAll(".plan")];
  const handles = [...document.querySelectorAll("[data-pick]")];
  const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
  const control = (handle) => handle.querySelector("button") || handle;

  function pick(place) {
    for (const plan of plans) plan.hidden = !plan.dataset.places.split(" ").includes(String(place));
    for (const handle of handles) {
      const picked = Number(handle.dataset.pick) === place;
      handle.classList.toggle("picked", picked);
      control(handle).setAttribute("aria-pressed", picked);
    }
  }

  // A long table scrolls in its own pane, which follows the chart without moving the page.
  function reveal(place) {
    const row = document.querySelector(`tr[data-pick="${place}"]`);
    const pane = row.closest(".scroll");
    pane.scrollTop = row.offsetTop - pane.clientHeight / 2;
  }

  for (const handle of handles) {
    const place = Number(handle.dataset.pick);
    handle.addEventListener("click", () => {
      pick(place);
      if (handle.closest("svg")) reveal(place);
    });
    handle.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " " && !(event.key in STEPS)) return;
      event.preventDefault();
      const next = place + (STEPS[event.key] || 0);
      const neighbour = handle.closest("svg, table").querySelector(`[data-pick="${next}"]`);
      if (!neighbour) return;
      pick(next);
      control(neighbour).focus();
      if (handle.closest("svg")) reveal(next);
    });
  }
  document.querySelector(".hint").hidden = false;
  pick(0);
})();
