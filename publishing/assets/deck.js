// Fill the slides once the mathematics is typeset. Only the browser knows how tall an idea is in its fonts.

const WORDS = 130; // of prose on a slide, unless one idea has more
const GRACE = 0.82; // an idea may shrink this far to stay in one piece

const height = (body) => [...body.children].reduce((sum, idea) => sum + idea.offsetHeight, 0);
const fits = (body) => height(body) <= body.clientHeight;
const words = (body) =>
  [...body.querySelectorAll(".idea > p")].reduce((sum, p) => sum + p.textContent.split(/\s+/).length, 0);

function shrink(element, done, floor = 0.3) {
  const size = parseFloat(getComputedStyle(element).fontSize);
  for (let scale = 0.97; !done() && scale >= floor; scale -= 0.03) element.style.fontSize = `${size * scale}px`;
  return done();
}

// Move the end of an idea into `rest` until it fits: blocks, or the rows of a table, or the items of a list.
function split(idea, body) {
  const rest = idea.cloneNode(false);
  while (!fits(body)) {
    const last = idea.lastElementChild;
    const parts = last.matches("table") ? last.tBodies[0] : last.matches("ul, ol") ? last : null;
    if (parts?.children.length > 1) {
      const copy = last.cloneNode(true);
      const moved = copy.matches("table") ? copy.tBodies[0] : copy;
      moved.replaceChildren();
      while (parts.children.length > 1 && (!fits(body) || moved.children.length < 2)) {
        moved.prepend(parts.lastElementChild);
      }
      if (last.matches("ol")) copy.start = last.start + parts.children.length;
      rest.prepend(copy);
      break;
    }
    if (idea.children.length === 1 || last.matches("figcaption")) break;
    rest.prepend(last);
  }
  return rest.children.length ? [rest] : [];
}

function paginate(slide) {
  let body = slide.querySelector(".body");
  const heading = slide.querySelector("h2");
  shrink(heading, () => heading.scrollWidth <= heading.clientWidth);
  for (const block of body.querySelectorAll(".math.block, table")) {
    shrink(block, () => block.scrollWidth <= body.clientWidth);
  }
  const waiting = [...body.children];
  body.replaceChildren();
  const blank = slide.cloneNode(true);
  while (waiting.length) {
    const idea = waiting.shift();
    const nearlyEmpty = height(body) < 0.3 * body.clientHeight;
    body.append(idea);
    if (body.children.length > 1) {
      if (nearlyEmpty && shrink(idea, () => fits(body), GRACE)) continue;
      idea.style.fontSize = "";
      if (fits(body) && (words(body) <= WORDS || !idea.querySelector(":scope > p"))) continue;
      const next = blank.cloneNode(true);
      body.parentElement.after(next);
      body = next.querySelector(".body");
      body.append(idea);
    }
    if (shrink(idea, () => fits(body), GRACE)) continue;
    idea.style.fontSize = "";
    waiting.unshift(...split(idea, body));
    shrink(idea, () => fits(body));
  }
}

MathJax.startup.pageReady = async () => {
  const deck = document.querySelector(".reveal");
  deck.classList.add("measuring");
  await MathJax.startup.defaultPageReady();
  document.querySelectorAll(".topic").forEach(paginate);
  deck.classList.remove("measuring");
  await Reveal.initialize({
    width: 1280,
    height: 720,
    center: false,
    hash: true,
    slideNumber: "c/t",
    transition: "none",
    pdfSeparateFragments: false,
    pdfMaxPagesPerSlide: 1,
    scrollActivationWidth: null,
  });
};
