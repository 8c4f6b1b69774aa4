"""Each format that can hold a table, as sheets of text cells."""

from .frame import FRAME_NAME, frame_blocks
from .opening import files_in, open_sheets
from .sheet import Block, Sheet

__all__ = ["FRAME_NAME", "Block", "Sheet", "files_in", "frame_blocks", "open_sheets"]
