"""The animation as a video, played back by the browser's own decoder."""

import base64

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboards.page import ASSETS

QUERY = "setup=homogeneous&theta=0&fineness=0.1&realizations=8&view=profiles"
PLAY = """async (blob, times, width, height) => {
  const video = Object.assign(document.createElement("video"), { src: URL.createObjectURL(blob) });
  const next = (name) => new Promise((done, fail) => {
    video.addEventListener(name, done, { once: true });
    video.onerror = () => fail(video.error.message);
  });
  const shows = (time) => {
    const frame = new VideoFrame(video);
    const age = time - frame.timestamp / 1e6;
    frame.close();
    return age > -0.002 && age < 1 / 30;
  };
  await next("loadeddata");
  const pen = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  const pictures = [];
  for (const time of times) {
    video.currentTime = time;
    await next("seeked"); // which may come just before the frame
    for (let k = 0; k < 200 && !shows(time); k++) await new Promise((done) => setTimeout(done, 10));
    pen.drawImage(video, 0, 0, width, height);
    pictures.push([...pen.getImageData(0, 0, width, height).data]);
  }
  return { size: [video.videoWidth, video.videoHeight], seconds: video.duration, pictures };
}"""
# Frame k shows the bits of k as stripes, and takes longer to draw than to play.
NUMBERED_FRAMES = f"""async (count) => {{
  const {{ encodersFor, RATE }} = await import("./{ASSETS}/video/encoding.js");
  const canvas = Object.assign(document.createElement("canvas"), {{ width: 128, height: 64 }});
  const pen = canvas.getContext("2d", {{ alpha: false }});
  async function draw(index) {{
    if (index % 20 === 5) await new Promise((done) => setTimeout(done, 100));
    for (let bit = 0; bit < 8; bit++) {{
      pen.fillStyle = (index >> bit) & 1 ? "#0072b2" : "#fff";
      pen.fillRect(16 * bit, 0, 16, 64);
    }}
    return true;
  }}
  const times = Array.from({{ length: count }}, (_, k) => (k + 0.5) / RATE);
  const files = [];
  for await (const {{ ending, encode }} of encodersFor(canvas)) {{
    files.push({{ ending, ...(await ({PLAY})(await encode(count, draw), times, 24, 1)) }});
  }}
  return files;
}}"""


def ask_for_video(tab):
    tab["[popovertarget=save-menu]"].click()
    return tab["#save-menu [data-video]"]


def test_every_format_holds_every_frame_in_order_and_in_its_colors(browser, server):
    with browser.new_page() as page:
        page.goto(f"{server.root}/healthz")
        files = page.evaluate(NUMBERED_FRAMES, count := 63)
    assert [file["ending"] for file in files] == ["mp4", "webm", "webm", "webm"]
    for file in files:
        stripes = np.reshape(file["pictures"], (count, 24, 4))[:, 1::3, :3]
        blue = stripes[..., 0] < 128
        assert (file["size"], file["seconds"]) == ([128, 64], pytest.approx(count / 30, abs=0.002))
        assert (blue @ 2 ** np.arange(8)).tolist() == list(range(count))
        assert np.median(stripes[blue], axis=0) == pytest.approx([0x00, 0x72, 0xB2], abs=6)


def test_a_video_is_loaded_on_demand_can_be_cancelled_and_shows_the_entropy_grow(tab, tmp_path):
    requested = []
    tab.page.on("request", lambda request: requested.append(request.url))
    link = tab.open(QUERY).link
    tab["#speed"].select_option("4")
    picture, downloads = tab.picture(), []
    tab.page.on("download", lambda download: downloads.append(download))
    assert not [url for url in requested if "video" in url]

    tab["#stage .save-image"].click()
    tab["#image-menu [data-video]"].click()
    expect(tab["#video p"]).to_contain_text("of 120", timeout=60_000)
    tab["#video button"].click()
    expect(tab[".filmed"]).to_have_count(0, timeout=60_000)
    assert (tab.settle().link, tab.picture() == picture, downloads) == (link, True, [])

    path = tab.download(ask_for_video(tab), tmp_path)
    video = tab.page.evaluate(
        f"async (data) => ({PLAY})(await (await fetch(data)).blob(), [0.01, 1.25, 3.91], 320, 180)",
        "data:video/mp4;base64," + base64.b64encode(path.read_bytes()).decode(),
    )
    assert (path.name, video["size"], video["seconds"]) == ("fleagas-particles.mp4", [1920, 1080], 4)
    pictures = np.reshape(video["pictures"], (3, 180, 320, 4))[..., :3]
    curve = np.ptp(pictures[:, 25:154, 211:], axis=-1) > 12  # what is colored, in the plot on the right
    assert curve.any(axis=1).sum(axis=1) == pytest.approx([0, 49, 99], abs=6)
    particles = (pictures[:, 45:154, 25:180] < 200).all(axis=-1).sum(axis=(1, 2))
    assert particles[0] < particles[1] < particles[2]
    assert (pictures[:, 170:176, :100] < 220).any(axis=(1, 2, 3)).all()  # the scenario's name

    tab.page.evaluate(
        "delete window.VideoEncoder, HTMLCanvasElement.prototype.toBlob = (use) => use(null), 0"
    )
    ask_for_video(tab).click()
    expect(tab["#video [role=alert]"]).to_contain_text("This browser cannot make a video", timeout=60_000)
