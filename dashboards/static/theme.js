// A plain script, so that it runs before the first paint and a dark page never flashes white.
{
  const asked = [new URLSearchParams(location.search).get("theme")];
  try {
    // As memory.js keeps it, or bare
    for (const storage of [sessionStorage, localStorage]) asked.push(storage.getItem("fleagas-theme")?.replaceAll('"', ""));
  } catch {
    // Site data is blocked.
  }
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.theme = asked.find((name) => name === "light" || name === "dark") ?? system;
}
