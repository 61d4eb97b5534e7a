"""A build hook: the package depends on the first block of requirements.txt."""

from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class ProductRequirements(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        block = Path(self.root, "requirements.txt").read_text().split("\n\n")[0]
        metadata["dependencies"] = [line for line in block.splitlines() if "#" not in line]
