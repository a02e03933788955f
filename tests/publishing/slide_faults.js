// What is wrong with the look of each slide in an open deck. Steps not yet shown take up their room all the same.
() => {
  const SMALLEST_ZOOM = 0.85; // below it, a figure's labels cannot be read from the back of a room
  const faults = [];
  Reveal.getSlides().forEach((slide, number) => {
    Reveal.slide(number);
    const report = (fault) => faults.push(`slide ${number + 1}, "${slide.querySelector("h1, h2").textContent}": ${fault}`);
    const pixels = (length) => Math.round(length / Reveal.getScale());
    const frame = (slide.querySelector(".body") ?? slide).getBoundingClientRect();
    const parts = slide.querySelectorAll(".cover > :not(.notes), .body > *, .body mjx-container > svg");
    const boxes = [...parts].map((part) => part.getBoundingClientRect());
    const below = pixels(Math.max(...boxes.map((box) => box.bottom - frame.bottom)));
    const beside = pixels(Math.max(...boxes.map((box) => Math.max(box.right - frame.right, frame.left - box.left))));
    if (below > 1) report(`${below} pixels too tall`);
    if (beside > 1) report(`${beside} pixels too wide`);
    for (const line of slide.querySelectorAll("h2, .body pre")) {
      if (line.scrollWidth > line.clientWidth + 1) report(`its ${line.matches("h2") ? "heading" : "listing"} is too long`);
    }
    for (const image of slide.querySelectorAll("img")) {
      const zoom = Math.min(image.clientWidth / image.naturalWidth, image.clientHeight / image.naturalHeight);
      if (!(zoom >= SMALLEST_ZOOM)) report(`its figure is squeezed to ${zoom.toFixed(2)} of its size`);
    }
    // MathJax marks a syntax error, but only paints an unknown macro red.
    const broken = slide.querySelector("[data-mjx-error], svg [fill='red']");
    if (broken || slide.querySelector(".math:not(:has(mjx-container))")) report("a formula is not set");
  });
  return faults;
}
