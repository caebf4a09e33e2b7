"""What a build takes from its environment.

With WEAROUT_KERNELS set to a folder that `.ci/kernels.py` has filled, a wheel holds those kernels. It still suits any
platform, since they are loaded only where they fit.

The page on PyPI cannot follow the README's relative links. With WEAROUT_REPOSITORY set to the repository's address on
GitHub, links and pictures point there, at the commit or tag in WEAROUT_REVISION. Without it, a link becomes its text
and the file's path, and pictures are left out.
"""

import os
import re
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

_RELATIVE_LINK = re.compile(r"(?P<picture>!?)\[(?P<text>[^]]*)\]\((?!\w+:|#)(?P<target>[^)]+)\)")


def _linked(link: re.Match[str], repository: str, revision: str) -> str:
    if link["picture"]:
        return f"![{link['text']}]({repository}/raw/{revision}/{link['target']})"
    return f"[{link['text']}]({repository}/blob/{revision}/{link['target']})"


def _unlinked(link: re.Match[str]) -> str:
    if link["picture"]:
        return ""
    return f"{link['text']} (`{link['target'].partition('#')[0]}`)"


class PageOnPyPI(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        readme = Path(self.root, "README.md").read_text("utf-8")
        repository = os.environ.get("WEAROUT_REPOSITORY", "").rstrip("/")
        revision = os.environ.get("WEAROUT_REVISION", "main")
        if repository:
            page = _RELATIVE_LINK.sub(lambda link: _linked(link, repository, revision), readme)
            metadata["urls"] = {
                "Source": repository,
                "Documentation": f"{repository}/tree/{revision}/docs",
                "Changelog": f"{repository}/blob/{revision}/CHANGELOG.md",
            }
        else:
            page = _RELATIVE_LINK.sub(_unlinked, readme)
            metadata["urls"] = {}
        metadata["readme"] = {"content-type": "text/markdown", "text": page}


class ShippedKernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "standard" and (folder := os.environ.get("WEAROUT_KERNELS")):
            build_data["force_include"][folder] = "wearout_kernels/shipped"
