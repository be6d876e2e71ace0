// A plain script, so that it runs before the first paint and a dark page never flashes white.
{
  const asked = [new URLSearchParams(location.search).get("theme")];
  try {
    asked.push(localStorage.getItem("fleagas-theme")?.replaceAll('"', "")); // as memory.js keeps it, or bare
  } catch {
    // Site data is blocked.
  }
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.theme = asked.find((name) => name === "light" || name === "dark") ?? system;
}
