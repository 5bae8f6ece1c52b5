"""Record what sentence-transformers makes of texts.json, as MODEL.json in this folder.

Usage: python record.py MODEL...
"""

import json
import sys
from pathlib import Path

from sentence_transformers import SentenceTransformer

HERE = Path(__file__).resolve().parent


def record(name: str) -> None:
    """Write one model's vectors, a line for each text."""
    cases = json.loads((HERE / "texts.json").read_text(encoding="utf-8"))
    texts = [case["text"] * case.get("times", 1) for case in cases]
    vectors = SentenceTransformer(name, device="cpu").encode(texts).tolist()
    lines = [",".join(f"{number:.5f}" for number in vector) for vector in vectors]
    body = "[[" + "],\n[".join(lines) + "]]\n"
    (HERE / f"{name.rpartition('/')[2]}.json").write_text(body)


if __name__ == "__main__":
    for model in sys.argv[1:]:
        record(model)
