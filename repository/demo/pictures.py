"""Draws the demo's posters, charts and logo. A number always gives the same picture."""

import io
import math
import random

from PIL import Image, ImageDraw

WIDTH, HEIGHT = 1800, 1200
_HORIZON = 700

#: Each palette has the colours of the upper sky, lower sky, sun, sea and land.
_PALETTES = [
    ("#33406e", "#f2a273", "#ffe3a3", "#27466b", "#1b2740"),
    ("#5aa9d6", "#d9f0f5", "#fff6d6", "#1f7ba3", "#3d6b4f"),
    ("#a8cfe0", "#ffe6c7", "#ffc56e", "#5b9bb0", "#55606b"),
    ("#0d1733", "#2d4770", "#f1f1e0", "#132747", "#080e1f"),
    ("#c8553d", "#f7cf8a", "#fff0c2", "#5f5468", "#3a2a35"),
    ("#2f8f9d", "#c9ece4", "#ffffff", "#17607a", "#274e47"),
    ("#7d74a8", "#f6d2d0", "#fff3e0", "#4d6a94", "#33384f"),
]


def poster(number: int) -> bytes:
    chance = random.Random(number)
    upper, lower, sun, sea, land = _PALETTES[number % len(_PALETTES)]
    fade = Image.linear_gradient("L").resize((WIDTH, _HORIZON))
    image = Image.new("RGB", (WIDTH, HEIGHT), sea)
    image.paste(lower, (0, 0, WIDTH, _HORIZON))
    image.paste(upper, (0, 0), fade.transpose(Image.Transpose.FLIP_TOP_BOTTOM))
    draw = ImageDraw.Draw(image, "RGBA")
    sun_x = chance.randint(250, 800)
    draw.circle((sun_x, chance.randint(260, 540)), 105, sun)
    for y in range(_HORIZON + 25, HEIGHT, 42):
        half = chance.randint(40, 90) + (y - _HORIZON) // 4
        draw.rounded_rectangle((sun_x - half, y, sun_x + half, y + 10), 5, f"{sun}70")
    _headland(draw, land, sun)
    for place in range(chance.randint(1, 3)):
        _boat(draw, 200 + place * 330 + chance.randint(0, 120), chance.randint(830, 1080), land)
    return _jpeg(image)


def _headland(draw: ImageDraw.ImageDraw, land: str, light: str) -> None:
    draw.polygon([(1450, 235), (0, 60), (0, 330)], f"{light}38")
    draw.polygon([(1080, 800), (1190, 690), (1290, 600), (1800, 540), (1800, 880)], land)
    draw.polygon([(1385, 600), (1410, 280), (1490, 280), (1515, 600)], "#f7f2e8")
    for top in (350, 480):
        inset = (600 - top) * 25 // 320
        left, right = 1385 + inset, 1515 - inset
        draw.polygon(
            [(left, top), (right, top), (right + 5, top + 62), (left - 5, top + 62)], "#c1402f"
        )
    draw.rectangle((1395, 266, 1505, 284), land)
    draw.rectangle((1422, 208, 1478, 266), light)
    draw.polygon([(1405, 208), (1450, 165), (1495, 208)], land)


def _boat(draw: ImageDraw.ImageDraw, x: int, y: int, hull: str) -> None:
    draw.polygon([(x - 95, y), (x + 105, y), (x + 70, y + 36), (x - 70, y + 36)], hull)
    draw.polygon([(x, y - 230), (x, y - 12), (x - 92, y - 12)], "#c1402f")
    draw.polygon([(x + 10, y - 190), (x + 10, y - 12), (x + 92, y - 12)], "#f7f2e8")


def chart(number: int) -> bytes:
    chance = random.Random(number)
    waves = [
        (chance.uniform(30, 110), chance.uniform(70, 260), chance.uniform(0, 6)) for _ in "abc"
    ]

    def contour(offset: int) -> list[tuple[float, float]]:
        return [
            (x, offset + x / 6 + sum(h * math.sin(x / w + p + offset / 500) for h, w, p in waves))
            for x in range(0, WIDTH + 10, 10)
        ]

    image = Image.new("RGB", (WIDTH, HEIGHT), "#f4f1e6")
    draw = ImageDraw.Draw(image, "RGBA")
    for offset, colour in ((640, "#dbe9ea"), (480, "#bcd9de"), (340, "#b5c9a0"), (230, "#ead79f")):
        draw.polygon([(0, -200), *contour(offset), (WIDTH, -200)], colour, "#4a5a60", 3)
    for x, shore in contour(480)[6::14]:
        for y in range(int(shore) + 50, HEIGHT - 60, 130):
            depth = str(int(y - shore) // 45 + chance.randint(1, 3))
            draw.text((x + chance.randint(-30, 30), y), depth, "#36474f", font_size=30)
    for step in range(300, WIDTH, 300):
        draw.line((step, 0, step, HEIGHT), "#36474f30", 2)
        draw.line((0, step, WIDTH, step), "#36474f30", 2)
    draw.rectangle((24, 24, WIDTH - 24, HEIGHT - 24), outline="#36474f", width=6)
    return _jpeg(image)


def logo() -> bytes:
    """Draw a lighthouse on a disc, with a transparent background."""
    image = Image.new("RGBA", (384, 384))
    draw = ImageDraw.Draw(image)
    draw.circle((192, 192), 190, "#16404d")
    draw.polygon([(192, 118), (48, 84), (30, 160)], "#f4c979")
    draw.polygon([(192, 118), (336, 84), (354, 160)], "#f4c979")
    draw.polygon([(148, 316), (168, 146), (216, 146), (236, 316)], "#f7f2e8")
    draw.polygon([(161, 205), (223, 205), (228, 250), (156, 250)], "#c1402f")
    draw.rectangle((172, 100, 212, 140), "#f7f2e8")
    draw.polygon([(160, 96), (192, 60), (224, 96)], "#c1402f")
    out = io.BytesIO()
    image.reduce(3).save(out, "PNG")
    return out.getvalue()


def _jpeg(image: Image.Image) -> bytes:
    """Encode the image at half its size, which smooths the edges."""
    out = io.BytesIO()
    image.reduce(2).save(out, "JPEG", quality=88)
    return out.getvalue()
