"""Draw docs/images/python.png by running the example of docs/python.md.

Run it in a folder that holds the output of `neuromorph demo`.
"""

import re
from pathlib import Path

from PIL import Image

from neuromorph.report.render import contact_sheet

DOCS = Path(__file__).parent.parent / "docs"
PICTURES = ("dendrite.png", "longest.png", "simulated.png")


def main() -> None:
    """Set the example's three pictures side by side."""
    example = (DOCS / "python.md").read_text("utf-8").partition("## The commands")[0]
    exec("".join(re.findall(r"^```python\n(.*?)^```", example, re.MULTILINE | re.DOTALL)), {})
    sheet = contact_sheet([Image.open(name).reduce(2) for name in PICTURES], PICTURES)
    sheet.save(DOCS / "images" / "python.png", optimize=True)


if __name__ == "__main__":
    main()
