// A plain script, so that it runs before the first paint and a dark page never flashes white.
{
  const asked = [new URLSearchParams(location.search).get("theme"), localStorage.getItem("fleagas-theme")];
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.theme = asked.find((name) => name === "light" || name === "dark") ?? system;
}
