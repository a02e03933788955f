for (const element of document.querySelectorAll(".queueing-slider")) {
  const { data, layout } = JSON.parse(element.dataset.figure);
  element.textContent = "";
  // The caption that follows is the plot's description.
  element.setAttribute("role", "figure");
  element.setAttribute("aria-label", element.closest(".cell").nextElementSibling.textContent.trim());
  Plotly.newPlot(element, data, layout, { responsive: true, displayModeBar: false });
}
