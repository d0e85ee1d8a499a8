"""A canvas as SVG. The tree's serialiser does the escaping."""

from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, tostring

from profitroute.model.wording import printable
from profitroute.report.drawing.canvas import PAPER, Canvas, Mark

FONTS = "system-ui, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"


def svg_element(canvas: Canvas) -> Element:
    """To go inside an HTML page."""
    root = Element("svg", viewBox=f"0 0 {canvas.width:g} {canvas.height:g}", role="img")
    root.attrib |= {"aria-label": printable(canvas.title), "font-family": FONTS, "stroke-linejoin": "round"}
    for vehicle, marks in groupby(canvas.marks, key=lambda entry: entry[0]):
        group = SubElement(root, "g", {} if vehicle is None else {"data-vehicle": str(vehicle)})
        group.extend([_element(mark) for _, mark in marks])
    return root


def svg_file(canvas: Canvas) -> bytes:
    root = svg_element(canvas)
    root.attrib |= {"xmlns": "http://www.w3.org/2000/svg", "width": f"{canvas.width:g}", "height": f"{canvas.height:g}"}
    root.insert(0, Element("rect", width="100%", height="100%", fill=PAPER))
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _element(mark: Mark) -> Element:
    points = [(f"{round(x, 1):g}", f"{round(y, 1):g}") for x, y in mark.points]
    (x, y), path, size = points[0], " ".join(map(",".join, points)), f"{mark.size:g}"
    match mark.kind:
        case "line":
            element = Element("polyline", {"stroke-width": size}, points=path, fill="none", stroke=mark.colour)
        case "area":
            element = Element("polygon", points=path, fill=mark.colour)
        case "dot":
            element = Element("circle", cx=x, cy=y, r=size, fill=mark.colour)
        case "text":
            element = Element("text", {"font-size": size}, x=x, y=y, dy=".35em", fill=mark.colour)
            element.text = printable(mark.text)
    optional = {
        "stroke": mark.outline,
        "opacity": mark.opacity < 1 and f"{mark.opacity:g}",
        "stroke-dasharray": mark.dashed and "4 3",
        "text-anchor": mark.anchor != "start" and mark.anchor,
        "font-weight": mark.bold and "600",
        "class": mark.role,
    }
    element.attrib |= {name: str(value) for name, value in optional.items() if value}
    if mark.tip:
        SubElement(element, "title").text = printable(mark.tip)
    return element
