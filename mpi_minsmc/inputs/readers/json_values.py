"""The values in JSON or JSON Lines."""

import json
import re
from collections import Counter
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.text import Text

_BLANKS = re.compile(r"[ \t\n\x1e]*")  # 1e starts each value of a JSON text sequence
# This matches an object with a key, as JSON or Python writes it, or lists within a list.
_START = re.compile(
    r"""(\[\s*)*\{\s*("([^"\\\n]|\\.)*"|'[^'\n]*'|[0-9]+)\s*:|(\[\s*){2,}[-0-9"'\]]|\[\s*\[*\s*(true|false|null)\s*,"""
)


def as_json(value: Any) -> str:
    """Returns the value as JSON for a message, cut to 40 characters."""
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else text[:37] + "..."


def is_container(value: Any) -> bool:
    return isinstance(value, list | dict)


def starts_as_json(text: Text) -> bool:
    start = "\n".join(text.sample).lstrip()
    if start[:1] not in ("[", "{"):
        return False
    if _START.match(start):
        return True
    try:
        end = json.JSONDecoder().raw_decode(start)[1]
    except (ValueError, RecursionError):
        return False
    return not start[end:].partition("\n")[0].strip()  # otherwise the brackets are part of a label


def read_values(text: Text) -> list[Any]:
    """Returns the top-level values of all the input's parts, one after another."""
    values = [value for part in text.parts() for value in _values(part)]
    if not values:
        raise InputError(f"{text.path}: has no data")
    return values


def _values(text: Text) -> list[Any]:
    content = b"".join(chunk for _, chunk in text.chunks(whole_lines=False)).decode()
    decoder, values, at = json.JSONDecoder(object_pairs_hook=_object), [], 0
    try:
        while (at := _skip_blanks(content, at)) < len(content):
            value, at = decoder.raw_decode(content, at)
            values.append(value)
    except json.JSONDecodeError as error:
        raise text.error(min(error.lineno, content.count("\n")), _cause(error)) from None
    except KeyError as error:
        key = error.args[0]
        raise InputError(
            f"{text.path}: {_line_of_repeat(content, at, key)}the key {quoted(key)} is twice in one object; "
            "join the two, or rename one"
        ) from None
    except RecursionError:
        raise InputError(f"{text.path}: its lists or objects are nested too deeply to be sets") from None
    except ValueError:
        raise InputError(f"{text.path}: has a number with thousands of digits") from None
    return values


def _skip_blanks(content: str, at: int) -> int:
    blanks = _BLANKS.match(content, at)
    assert blanks is not None
    return blanks.end()


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Raises KeyError for a repeated key, of which `json` would keep only the last value."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise KeyError(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return found


def _line_of_repeat(content: str, start: int, key: str) -> str:
    """Returns "line N: " for a repeated key. The decoder gives no line, so the key must occur just twice."""
    written = re.compile(re.escape(json.dumps(key, ensure_ascii=False)) + r"\s*:")
    places = [found.start() for found in written.finditer(content, start)]
    line = content.count("\n", 0, places[1]) + 1 if len(places) == 2 else None
    return f"line {line}: " if line else ""


def _cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos :].strip()
    if not rest:
        return "the JSON breaks off; is it truncated?"
    cause = f"is not valid JSON at character {error.colno}, {quoted(rest[:20].partition(chr(10))[0])}"
    if rest[0] in "]}" and error.doc[: error.pos].rstrip().endswith(","):
        return f"{cause}: JSON has no comma before a closing bracket"
    if rest[0] in "'(" or (rest[0].isdigit() and "property name" in error.msg):
        return f"{cause}; if Python printed it, write it with json.dump instead"
    return f"{cause}: {error.msg.removesuffix(' at').lower()}"
