"""Each format that can hold a table, as sheets of text cells."""

from .frame import frame_sheet
from .opening import files_in, open_sheets
from .sheet import Block, Sheet

__all__ = ["Block", "Sheet", "files_in", "frame_sheet", "open_sheets"]
