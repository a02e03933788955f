// MathJax's menu would fetch files that are not shipped.
window.MathJax = { options: { enableMenu: false }, svg: { fontCache: "local", scale: 0.92 }, startup: {} };
