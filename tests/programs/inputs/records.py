"""records.py COUNT THREADS: build, serialise and index records on threads."""

import hashlib
import json
import random
import sys
from concurrent.futures import ThreadPoolExecutor

RECORDS_PER_JOB = 4000


def job(seed: int, count: int) -> str:
    rng = random.Random(seed)
    records = [{"id": i,
                "name": f"user{rng.getrandbits(24)}",
                "tags": [f"tag{rng.getrandbits(9)}" for _ in range(i % 7)],
                "note": "word " * (i % 40)} for i in range(count)]
    index: dict[str, list[tuple[str, int]]] = {}
    for record in json.loads(json.dumps(records)):
        for word in record["tags"] + record["note"].split()[:2]:
            index.setdefault(word, []).append((record["name"], record["id"]))
    ordered = sorted((word, sorted(users)) for word, users in index.items())
    return hashlib.sha256(repr(ordered).encode()).hexdigest()


def main() -> None:
    count, threads = map(int, sys.argv[1:])
    jobs = range(max(threads, count // RECORDS_PER_JOB))
    with ThreadPoolExecutor(threads) as pool:
        print(*pool.map(job, jobs, [count // len(jobs)] * len(jobs)), sep="\n")


main()
