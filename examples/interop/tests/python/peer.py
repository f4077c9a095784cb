"""peer.py FORMAT COMMAND: the other end of an exchange, on standard input and output.

write      writes the parcel
check      fails unless it reads that parcel
echo       reads any document and writes it again
canonical  likewise, in the canonical form of CBOR
"""

import sys
from datetime import datetime, timezone

import cbor2
import msgpack

CONTENTS: dict[str, object] = {
    "label": "Zoë 📦",
    "barcode": bytes([0, 127, 255]),
    "weights": [0.5, 1e300, 3],
    "limits": [-(2**63), 2**64 - 1],
    "fragile": None,
    "shelves": {(1, -2): "top"},
}
PARCELS: dict[str, dict[str, object]] = {
    "cbor": {
        "contents": CONTENTS,
        "sent": datetime(2013, 3, 21, 20, 4, tzinfo=timezone.utc),
        "serial": -(2**100),
    },
    "msgpack": {
        "contents": CONTENTS,
        "scans": [msgpack.Timestamp(60, 0), msgpack.Timestamp(2**33, 5), msgpack.Timestamp(-1, 999)],
        "seal": msgpack.ExtType(42, b"wax"),
    },
}


def hashable(key: object) -> object:
    return tuple(key) if isinstance(key, list) else key


def load(name: str, document: bytes) -> object:
    if name == "cbor":
        return cbor2.loads(document)
    return msgpack.unpackb(
        document,
        strict_map_key=False,
        object_pairs_hook=lambda pairs: {hashable(key): value for key, value in pairs},
    )


def dump(name: str, value: object) -> bytes:
    if name == "cbor":
        return cbor2.dumps(value, datetime_as_timestamp=True)
    return msgpack.packb(value)


def main(name: str, command: str) -> None:
    output = sys.stdout.buffer
    if command == "write":
        output.write(dump(name, PARCELS[name]))
        return
    found = load(name, sys.stdin.buffer.read())
    if command == "check":
        # As with serde, a `Vec<u8>` is written as an array.
        expected = PARCELS[name] | {"contents": CONTENTS | {"barcode": [0, 127, 255]}}
        if found != expected:
            sys.exit(f"read {found!r}, not {expected!r}")
    elif command == "echo":
        output.write(dump(name, found))
    elif command == "canonical":
        output.write(cbor2.dumps(found, canonical=True))
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
