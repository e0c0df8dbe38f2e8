"""Opening a workbook in a process of its own.

The Rust reader copies a shared string into every cell that uses it, and lays out a sheet's whole rectangle at once. A
small file can so ask for any amount of memory, and a failed allocation ends the process that asked.
"""

import io
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

Sheets = list[tuple[str, list[list[Any]]]]  # Each one's name and rows.
_GLANCE = 0.05  # Seconds between looks at its memory.


def opened(content: bytes, most_memory: int, most_cells: int, most_text: int) -> Sheets | str:
    """Its sheets, or else the fault: "large", "password" or "damaged"."""
    import psutil

    command = [sys.executable, "-P", __file__, str(len(content)), str(most_cells), str(most_text)]
    settings, pipe = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}, subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=settings) as process:
        try:
            with suppress(BrokenPipeError):
                assert process.stdin
                process.stdin.write(content)
                process.stdin.flush()
            while True:
                with suppress(subprocess.TimeoutExpired):
                    answer, complaint = process.communicate(timeout=_GLANCE)
                    break
                with suppress(psutil.Error):
                    own = psutil.Process(process.pid)  # On Windows it may only be Python's launcher.
                    if sum(one.memory_info().rss for one in (own, *own.children())) > most_memory:
                        return "large"
        finally:
            process.kill()
    if process.returncode == 1 and b"MemoryError" not in complaint:
        raise OSError(complaint.decode(errors="replace").strip().rpartition("\n")[2])
    sheets: Sheets | str = "large" if process.returncode else pickle.loads(answer)
    return sheets


def _sheets(content: bytes, cells: int, text: int) -> Sheets | str:
    """`cells` and `text` are what the workbook may still use."""
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
        for name in (entry.name for entry in book.sheets_metadata if str(entry.typ).endswith("WorkSheet")):
            sheet = book.get_sheet_by_name(name)
            cells -= (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
            rows = sheet.to_python(skip_empty_area=False) if cells >= 0 else []
            text -= sum(len(cell) for row in rows if any(row) for cell in row if type(cell) is str)
            if min(cells, text) < 0:
                return "large"
            sheets.append((name, rows))
    except PasswordError:
        return "password"
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        return "large" if isinstance(error, MemoryError) or "limit exceeded" in str(error) else "damaged"
    return sheets


if __name__ == "__main__":
    size, *limits = map(int, sys.argv[1:])
    pickle.dump(_sheets(sys.stdin.buffer.read(size), *limits), sys.stdout.buffer)
