// Start reveal.js once the slides' mathematics is typeset.

const LARGEST_ZOOM = 1.6; // beyond it, a notebook's picture looks blurred
const BODY_WIDTH = 1168;

function sizeFigure(image) {
  const zoom = Math.min(LARGEST_ZOOM, BODY_WIDTH / image.naturalWidth);
  image.parentElement.style.height = `${zoom * image.naturalHeight}px`;
}

// A browser would break the line between a formula and its full stop.
function keepPunctuation(formula) {
  const text = formula.nextSibling;
  const marks = text?.nodeType === Node.TEXT_NODE && text.data.match(/^[.,:;?)]+/);
  if (!marks) return;
  formula.append(marks[0]);
  text.data = text.data.slice(marks[0].length);
}

// The notes hold most of a deck's formulas, so each slide's are typeset only when it is reached.
function typesetNotes(slide) {
  const notes = slide.querySelector(".notes:not(.typeset)");
  if (!notes) return;
  MathJax.typeset([notes]);
  notes.classList.add("typeset");
  // The speaker's window lacks the style that hides this second copy of each formula.
  notes.querySelectorAll("mjx-assistive-mml").forEach((copy) => copy.remove());
}

MathJax.startup.pageReady = async () => {
  const deck = document.querySelector(".reveal");
  await Promise.all([...document.fonts].map((font) => font.load()));
  deck.querySelectorAll(".body span.math").forEach(keepPunctuation);
  await MathJax.typesetPromise([...deck.querySelectorAll("section > :not(.notes)")]);
  for (const image of deck.querySelectorAll(".body img")) {
    await image.decode();
    sizeFigure(image);
  }
  if (location.search.includes("showNotes")) deck.querySelectorAll("section").forEach(typesetNotes);
  for (const event of ["ready", "slidechanged"]) {
    deck.addEventListener(event, ({ currentSlide }) => typesetNotes(currentSlide));
  }
  await Reveal.initialize({
    width: 1280,
    height: 720,
    center: false,
    controls: false,
    hash: true,
    slideNumber: "c/t",
    transition: "none",
    pdfSeparateFragments: false,
    pdfMaxPagesPerSlide: 1,
    scrollActivationWidth: null,
    plugins: [RevealNotes],
  });
};
