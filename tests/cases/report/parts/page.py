"""Checks that the report on standard input is well formed and stands alone, and prints its text by sections."""

import base64
import sys
from xml.etree import ElementTree

CHILDREN = {"mfrac": 2, "mroot": 2, "msub": 2, "msup": 2, "munder": 2, "msubsup": 3}
IMAGE = "data:image/svg+xml;base64,"


def check(element: ElementTree.Element) -> None:
    assert element.tag not in {"script", "link", "iframe"}, element.tag
    assert len(element) == CHILDREN.get(element.tag, len(element)), element.tag
    assert element.get("href", "#").startswith("#")
    if element.tag in {"mi", "mo"}:
        assert not set("".join(element.itertext())) & set("\\}$"), "LaTeX is left in a formula"
    if element.tag == "img":
        source = element.attrib["src"]
        assert source.startswith(IMAGE)
        assert element.attrib["alt"]
        ElementTree.fromstring(base64.b64decode(source.removeprefix(IMAGE), validate=True))


def main() -> None:
    page = ElementTree.fromstring(sys.stdin.buffer.read())
    for element in page.iter():
        check(element)
    print("images:", len(list(page.iter("img"))))
    for part in page.iterfind("body/*"):
        print(f"{part.get('id', part.tag)}:", " ".join(" ".join(part.itertext()).split()))


if __name__ == "__main__":
    main()
