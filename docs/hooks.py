"""For MkDocs: the README is the site's first page, and the other files that it links to join the site."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import wearout as wo

PLACES = {
    "README.md": "index.md",
    "CHANGELOG.md": "CHANGELOG.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
    "CITATION.cff": "CITATION.cff",
    "LICENSE": "LICENSE",
}


def on_config(config: MkDocsConfig) -> None:
    """Give each named tuple's constructor a real module, without which its parameters cannot be looked up."""
    for kind in (wo.Cycle, wo.Event, wo.Opening):
        kind.__new__.__module__ = kind.__module__


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, place in PLACES.items():
        text = Path(config.config_file_path).with_name(name).read_text("utf-8")
        files.append(File.generated(config, place, content=text.replace("](docs/", "](")))
    return files
