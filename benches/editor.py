"""usage: editor.py MADC FILE WORK. Prints the median seconds that `madc lsp` takes for an edit or a query."""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

ROUNDS = 9


def main(madc: str, path: Path, work: str) -> float:
    server = subprocess.Popen([madc, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def exchange(method: str, parameters: Any, is_request: bool, has_answer: bool = True) -> Any:
        assert server.stdin and server.stdout
        body = json.dumps(
            {"jsonrpc": "2.0", "method": method, "params": parameters} | ({"id": 1} if is_request else {})
        )
        server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        server.stdin.flush()
        if has_answer:
            length = int(server.stdout.readline().split()[1])
            return json.loads(server.stdout.read(length + 2))

    text, about = path.read_text(errors="replace"), {"uri": path.resolve().as_uri(), "version": 0}
    # A strength in the middle of the file.
    at = text.lower().index("kqf.a45")
    place = {"line": text.count("\n", 0, at), "character": at - text.rindex("\n", 0, at)}
    exchange("initialize", {"capabilities": {}}, True)
    exchange("initialized", {}, False, has_answer=False)
    exchange("textDocument/didOpen", {"textDocument": about | {"text": text}}, False)
    seconds = []
    for round in range(ROUNDS):
        start = time.perf_counter()
        if work in ("edit", "error"):
            end = place | {"character": place["character"] + (round > 0)}
            change = {"range": {"start": place, "end": end}, "text": "x" if work == "edit" else "("}
            answer = exchange("textDocument/didChange", {"textDocument": about, "contentChanges": [change]}, False)
            found = answer["params"]["diagnostics"]
        else:
            found = exchange(f"textDocument/{work}", {"textDocument": about, "position": place}, True)["result"]
        seconds.append(time.perf_counter() - start)
        assert found, f"{work} has found nothing"
    server.kill()
    return statistics.median(seconds)


if __name__ == "__main__":
    print(main(sys.argv[1], Path(sys.argv[2]), sys.argv[3]))
