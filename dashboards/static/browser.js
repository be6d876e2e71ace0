// A plain script in old syntax, so that even a browser that cannot run the page can say so.
// docs/server.md lists the first versions that have all of these.
/* eslint-disable no-var, no-unused-vars */
(function () {
  var able =
    "popover" in document.documentElement &&
    "ariaPressed" in document.documentElement &&
    [].toSorted &&
    AbortSignal.timeout &&
    CSS.supports("selector(:has(a))");
  if (!able) document.documentElement.setAttribute("data-outdated", "");

  // Where site data is blocked, the mere name of a storage throws. The page then forgets on leaving.
  ["localStorage", "sessionStorage"].forEach(function (name) {
    try {
      window[name].getItem("fleagas");
    } catch (blocked) {
      var items = {};
      Object.defineProperty(window, name, {
        value: {
          getItem: function (key) { return key in items ? items[key] : null; },
          setItem: function (key, value) { items[key] = String(value); },
          removeItem: function (key) { delete items[key]; }
        }
      });
    }
  });
})();
