// A plain script in old syntax, so that even a browser that cannot run the page can say so.
// docs/server.md lists the first versions that have all of these.
/* eslint-disable no-var */
(function () {
  var able =
    "popover" in document.documentElement &&
    "ariaPressed" in document.documentElement &&
    [].toSorted &&
    AbortSignal.timeout &&
    CSS.supports("selector(:has(a))");
  if (!able) document.documentElement.setAttribute("data-outdated", "");
})();
