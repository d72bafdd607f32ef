"""Write docs/settings.md from the settings' own descriptions."""

from collections.abc import Iterator
from pathlib import Path

from neuromorph.settings.catalogue import entries

PAGE = Path(__file__).parent.parent / "docs" / "settings.md"
_HEADER = ("| Key | Default | Meaning |", "|---|---|---|")
_INTRODUCTION = """\
# Settings

A flag beats `--set key=value`, which beats the YAML file (`-c`), which beats these defaults. A
misspelt key is an error that suggests the right one. Paths in a file count from that file's folder.

```sh
neuromorph init --kind spine -o spines.yaml
neuromorph cluster demo/spines/features.csv -o three -c spines.yaml --set cluster.clusters=3
```

<!-- scripts/write_settings_page.py writes this page. -->

## General
"""


def lines() -> Iterator[str]:
    """The page, a section of the settings to a table."""
    yield from (_INTRODUCTION, *_HEADER)
    for entry in entries():
        if entry.default is None:
            yield from ("", f"## {entry.key}", "", entry.description, "", *_HEADER)
        else:
            yield f"| `{entry.key}` | `{entry.default}` | {entry.description} |"


if __name__ == "__main__":
    PAGE.write_text("\n".join(lines()) + "\n", encoding="utf-8")
