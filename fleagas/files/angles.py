"""Angles as people write them. They are parsed, never evaluated."""

import math
import re
from fractions import Fraction

from fleagas import checks

NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_ANGLE = re.compile(
    rf"""(?P<sign>[-+]?) \s* (?P<before>{NUMBER})? \s*
    (?P<pi> (?(before)[*·×]?\s*) (?:(?:np\.|numpy\.|math\.|\\)?pi|π) (?:\s*[*·×]\s*(?P<after>{NUMBER}))? )?
    (?:\s*/\s*(?P<divisor>{NUMBER}))?
    \s* (?:(?P<degrees>°|º|deg(?:rees?)?)|rad(?:ians?)?)?""",
    re.VERBOSE,
)


def parse_angle(text: str) -> float:
    """The radians in text such as ``0.5``, ``pi/3``, ``2π/3``, ``60 deg`` or ``60°``."""
    tidy = " ".join(text.lower().replace("−", "-").split())
    match = _ANGLE.fullmatch(tidy) if len(tidy) <= 80 else None
    if match and (match["before"] or match["pi"]) and not (match["pi"] and match["degrees"]):
        before, after, divisor = (float(match[part] or 1) for part in ("before", "after", "divisor"))
        size = float(match["sign"] + "1") * before * after / divisor if divisor else math.inf
        if abs(size) < 1e300:
            return _times_pi(size / 180) if match["degrees"] else _times_pi(size) if match["pi"] else size
    point = "written with a decimal point, and " if "," in text else ""
    raise checks.Refusal("theta", text, point + "an angle such as 0.5, pi/3 or 60 deg")


def format_angle(radians: float, times: str = "*", tolerance: float = 0) -> str | None:
    """A multiple of π such as ``2*pi/3``, if that is the angle: exactly, or within a relative tolerance."""
    top, bottom = Fraction(radians / math.pi).limit_denominator(180).as_integer_ratio()
    text = {1: "pi", -1: "-pi"}.get(top, f"{top}{times}pi") + (f"/{bottom}" if bottom > 1 else "")
    return text if top and math.isclose(parse_angle(text), radians, rel_tol=tolerance) else None


def typeset(number: str) -> str:
    """For the eye, with π and a true minus sign. It is still read back."""
    return number.replace("pi", "π").replace("-", "−")


def _times_pi(factor: float) -> float:
    """Rounded as Python rounds ``2 * math.pi / 3``, so that every spelling gives the same scenario."""
    top, bottom = Fraction(factor).limit_denominator(360).as_integer_ratio()
    return top * math.pi / bottom if top / bottom == factor else factor * math.pi
