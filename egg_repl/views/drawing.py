"""What a picture is made of, and how each part is written in SVG and in PDF, which LaTeX can include as it is.

Lengths are in pixels, and y grows downward. The PDF's font is Courier, which every reader has. It covers Western
European text; any other character becomes `?`.
"""

from __future__ import annotations

from base64 import b64encode
from html import escape
from typing import NamedTuple

from compiler.diagnostics import display_width
from egg_repl.results import Display

CHARACTER = 0.602  # the width of a character in a monospaced font, over the font's size
STROKE = 1.5
DOT_RADIUS = 3
POINTS_PER_PIXEL = 0.75

Point = tuple[float, float]


class Rectangle(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    fill: str
    edge: str

    def svg(self) -> str:
        x, y, width, height, fill, edge = self
        return f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" fill="{fill}" stroke="{edge}"/>'

    def pdf(self) -> str:
        x, y, width, height, fill, edge = self
        return f"1 w {_pdf_colour(fill)} rg {_pdf_colour(edge)} RG {x:g} {y:g} {width:g} {height:g} re B"


class Caption(NamedTuple):
    centre: float
    baseline: float
    text: str
    size: float
    colour: str

    def svg(self) -> str:
        x, y, text, size, colour = self
        visible = escape(text).replace("  ", "\u00a0\u00a0")  # SVG would merge a run of spaces
        return f'<text x="{x:g}" y="{y:g}" font-size="{size:g}" fill="{colour}">{visible}</text>'

    def pdf(self) -> str:
        codes = self.text.encode("cp1252", "replace")
        place = f"1 0 0 -1 {self.centre - len(codes) * self.size * CHARACTER / 2:.1f} {self.baseline:g} Tm"
        return f"BT /F {self.size:g} Tf {_pdf_colour(self.colour)} rg {place} <{codes.hex()}> Tj ET"


class ArrowShape(NamedTuple):
    """A dot, a line from there, and a head."""

    line: list[Point]
    head: list[Point]
    colour: str

    def svg(self) -> str:
        (x, y), colour = self.line[0], self.colour
        stroke = f'stroke="{colour}" stroke-width="{STROKE}" stroke-linejoin="round"'
        return (
            f'<circle cx="{x:g}" cy="{y:g}" r="{DOT_RADIUS}" fill="{colour}"/>\n'
            f'<path d="{_svg_path(self.line)}" fill="none" {stroke}/>\n'
            f'<path d="{_svg_path(self.head)}z" fill="{colour}"/>'
        )

    def pdf(self) -> str:
        dot, colour = [self.line[0]] * 2, _pdf_colour(self.colour)  # a line of no length, with round ends
        return (
            f"{2 * DOT_RADIUS} w {colour} RG {_pdf_path(dot)} S\n"
            f"{STROKE} w {colour} RG {_pdf_path(self.line)} S\n"
            f"{colour} rg {_pdf_path(self.head)} f"
        )


Shape = Rectangle | Caption | ArrowShape


class Drawing(NamedTuple):
    title: str
    width: int
    height: int
    shapes: list[Shape]

    def svg(self) -> str:
        title, width, height, shapes = self
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
            'font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" text-anchor="middle" role="img">'
            f"<title>{escape(title)}</title>"
        )
        return "\n".join([head, *[shape.svg() for shape in shapes], "</svg>"])

    def pdf(self) -> bytes:
        width, height = self.width * POINTS_PER_PIXEL, self.height * POINTS_PER_PIXEL
        flip = f"{POINTS_PER_PIXEL} 0 0 -{POINTS_PER_PIXEL} 0 {height} cm 1 J 1 j"  # PDF's y grows upward
        content = "\n".join([flip, *[shape.pdf() for shape in self.shapes]])
        font = "<< /Type /Font /Subtype /Type1 /BaseFont /Courier /Encoding /WinAnsiEncoding >>"
        objects = [
            "<< /Type /Catalog /Pages 2 0 R >>",
            "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
            f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {width} {height}] /Contents 4 0 R "
            f"/Resources << /Font << /F {font} >> >> >>",
            f"<< /Length {len(content)} >>\nstream\n{content}\nendstream",
        ]
        file, index = "%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
        for number, body in enumerate(objects, 1):
            index += f"{len(file):010} 00000 n \n"
            file += f"{number} 0 obj\n{body}\nendobj\n"
        trailer = f"trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(file)}\n%%EOF\n"
        return (file + index + trailer).encode("ascii")

    def figure(self, text: str, summary: str) -> Display:
        """A terminal shows the text. A notebook shows the picture, with the text folded under it behind the summary."""
        svg = self.svg()
        source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"  # untrusted notebooks drop inline SVG
        picture = f'<img src="{source}" alt="{escape(self.title)}" style="max-width:100%">'
        fold = f'<summary style="cursor:pointer">{escape(summary)}</summary><pre>{escape(text)}</pre>'
        return Display(text, html=f"<div>{picture}<details>{fold}</details></div>", svg=svg, pdf=self.pdf())


def text_width(text: str, size: float) -> float:
    return display_width(text) * size * CHARACTER


def _svg_path(points: list[Point]) -> str:
    return "M" + "L".join(f"{round(x, 1):g} {round(y, 1):g}" for x, y in points)


def _pdf_path(points: list[Point]) -> str:
    return " ".join(f"{x:.1f} {y:.1f} {'l' if position else 'm'}" for position, (x, y) in enumerate(points))


def _pdf_colour(colour: str) -> str:
    return " ".join(f"{part / 255:.2f}" for part in bytes.fromhex(colour[1:]))
