"""The colors of the plots, after Okabe and Ito. The page's style sheet has the same, by the same names."""

THEMES = {
    "light": {
        "a1": "#0072b2",
        "a2": "#d55e00",
        "shared": "#009e73",
        "string-1": "#5a6475",
        "string-2": "#bd5a9a",
        "string-3": "#c29400",
        "string-4": "#45aee6",
        "parity": "#7a4fd6",
        "ink": "#1b2230",
        "soft": "#586174",
        "line": "#d9dde5",
        "grid": "#eceef2",
        "card": "#ffffff",
    },
    "dark": {
        "a1": "#3d9be9",
        "a2": "#f5823a",
        "shared": "#22c596",
        "string-1": "#a9b3c5",
        "string-2": "#e08cc0",
        "string-3": "#e8d24a",
        "string-4": "#9fdcfa",
        "parity": "#b197fc",
        "ink": "#e9ecf2",
        "soft": "#a0a9ba",
        "line": "#343b4a",
        "grid": "#252b37",
        "card": "#1a1f29",
    },
}


def rgb(color: str, theme: str = "light") -> str:
    return THEMES[theme].get(color, color)


def distinct(count: int) -> list[str]:
    """Colors for runs side by side. Many are likely a sweep, so theirs run in order."""
    if count <= 3:
        return ["a1", "a2", "shared"][:count]
    from matplotlib import colormaps, colors

    return [colors.to_hex(colormaps["viridis"](0.85 * k / (count - 1))) for k in range(count)]
