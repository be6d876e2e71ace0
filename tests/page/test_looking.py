"""Zoom, a card that fills the window, and Present."""

import pytest
from playwright.sync_api import expect

QUERY = "realizations=8&theta=0"
# Surface writes the axes' numbers with fillText, so what it wrote last tells what is in sight.
NOTE_TICKS = """{
  const { clearRect, fillText } = CanvasRenderingContext2D.prototype;
  Object.assign(CanvasRenderingContext2D.prototype, {
    clearRect(...box) { this.canvas.ticks = { center: [], right: [] }; clearRect.apply(this, box); },
    fillText(text, ...at) {
      const number = Number(text.replace("−", "-"));
      if (!isNaN(number)) this.canvas.ticks?.[this.textAlign]?.push(number);
      fillText.call(this, text, ...at);
    },
  });
}"""


def watch(tab, query=QUERY):
    tab.page.add_init_script(NOTE_TICKS)
    return tab.open(query)


def in_sight(tab):
    """The first and last tick of x, and of t."""
    ticks = tab.settle()["#stage .plot canvas"].evaluate("(canvas) => canvas.ticks")
    return [(ticks[align][0], ticks[align][-1]) for align in ("center", "right")]


def test_wheel_drag_and_keys_zoom_and_pan_and_one_click_returns(tab):
    whole, link = watch(tab).picture(), tab.link
    tab.page.mouse.move(*tab.spot(50))
    for _ in range(7):
        tab.page.mouse.wheel(0, -200)
    (left, right), _ = in_sight(tab)
    assert left <= 50 <= right < left + 25

    tab.drag(tab.spot(200), tab.spot(-200))  # inside A₂, which stays where it is
    (panned, _), (early, _) = in_sight(tab)
    assert panned > left + 5
    for _ in range(7):
        tab.page.keyboard.press("ArrowUp")
    assert in_sight(tab)[1][0] > early
    assert (tab.link, tab.time) == (link, 75)

    tab["#zoom-out"].click()
    assert tab.settle().picture() == whole
    tab.page.keyboard.press("+")
    assert in_sight(tab)[0] == (-200, 200)
    tab.page.keyboard.press("0")
    expect(tab["#zoom-out"]).to_be_hidden()


def test_two_fingers_zoom(new_tab):
    tab = watch(new_tab(size=(390, 844), has_touch=True, is_mobile=True))
    link, session = tab.link, tab.page.context.new_cdp_session(tab.page)
    for kind, apart in (("touchStart", 40), ("touchMove", 100), ("touchMove", 200), ("touchEnd", 0)):
        points = [dict(zip("xy", tab.spot(x), strict=True)) for x in (-apart, apart) if apart]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert in_sight(tab)[0] == (-50, 50)
    assert tab.link == link


def test_every_card_fills_the_window_and_comes_back(tab):
    for card in tab.open(QUERY)[".card:visible"].element_handles():
        before = card.bounding_box()
        card.query_selector(".fill").click()
        assert card.bounding_box() == {"x": 0, "y": 0, "width": 1366, "height": 768}
        assert card.query_selector(".plot").bounding_box()["height"] > 600
        expect(tab["#settings"]).to_be_hidden()
        tab.page.keyboard.press("Escape")
        assert card.bounding_box() == pytest.approx(before)


def test_present_shows_one_or_two_large_cards_and_outlives_a_reload(new_tab):
    tab = new_tab(size=(1024, 768)).open(QUERY)
    tab["#present"].click()
    assert tab.settle().cards == ["stage", "entropy"]
    for plot in tab[".plot:visible"].all():
        assert min(plot.bounding_box()[side] for side in ("width", "height")) > 400
    tab.page.keyboard.press("PageDown")
    assert tab.cards == ["stage", "information"]
    tab["#card-picker [value=stage]"].click()
    tab.page.reload()
    assert tab.settle().cards == ["information"]
    tab.choose("view", "profiles")
    assert tab.settle().cards == ["energy"]
    tab["#present-settings"].click()
    expect(tab.slider("delta")).to_be_visible()
    tab.page.keyboard.press("Escape")
    assert len(tab.settle().cards) == 5
