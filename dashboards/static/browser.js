// A plain script in old syntax, so that even a browser that cannot run the page can say so.
/* eslint-disable no-var */
(function () {
  var able =
    "popover" in document.documentElement &&
    "ariaPressed" in document.documentElement &&
    [].toSorted &&
    AbortSignal.timeout &&
    CSS.supports("zoom", "1") &&
    CSS.supports("selector(:has(a))");
  if (!able) document.documentElement.setAttribute("data-outdated", "");
})();
