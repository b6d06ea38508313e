"""An argument parser whose help opens with examples, and whose errors say what may have been meant."""

import argparse
import re
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from mpi_minsmc.errors import InputError

LIKENESS = 0.7  # the least difflib ratio for a suggestion: about one typo in four letters

_BRITISH = {"--neighbors": "--neighbours", "--standardize": "--standardise"}
# These are other solvers' names for our flags.
_SYNONYMS = {
    "output": ("solution", "out"),
    "o": ("solution", "out"),
    "target": ("k", "fraction"),
    "time-limit": ("improve", "walltime"),
    "timeout": ("improve", "walltime"),
    "sep": ("delimiter",),
    "separator": ("delimiter",),
}


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, usage: str, description: str) -> None:
        super().__init__(
            prog=prog,
            usage=usage,
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation that works today would break when a flag is added
        )

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        args, unknown = self.parse_known_intermixed_args(self._in_british(arguments))
        if flags := [word.partition("=")[0] for word in unknown if re.match(r"--?[^\W\d]", word)]:
            self.error(f"there is no flag {flags[0]}{did_you_mean(self._like(flags[0]))}")
        if unknown:
            self.error(f"unrecognized arguments: {' '.join(unknown)}")
        return args

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            choices = list(action.choices)
            raise argparse.ArgumentError(
                action, f"{value!r} is not one of {', '.join(choices)}{did_you_mean(alike(value, choices))}"
            )

    def _in_british(self, arguments: Sequence[str]) -> list[str]:
        words = list(arguments)
        for place, word in enumerate(words[: words.index("--")] if "--" in words else words):
            flag, equals, value = word.partition("=")
            if _BRITISH.get(flag) in self._option_string_actions:
                words[place] = _BRITISH[flag] + equals + value
        return words

    def _like(self, flag: str) -> list[str]:
        ours = {name[2:]: name for name in self._option_string_actions if name.startswith("--")}
        word = flag.lstrip("-").lower().replace("_", "-")
        return [ours[name] for name in _SYNONYMS.get(word) or alike(word, ours) if name in ours]


def alike(word: str, known: Iterable[str]) -> list[str]:
    """Returns the known words that may be meant: the word in lower case, its completions, or the closest."""
    from difflib import get_close_matches

    word, known = word.lower(), list(known)
    if word in known:
        return [word]
    longer = [each for each in known if len(word) > 1 and each.startswith(word)]
    return longer[:3] or get_close_matches(word, known, n=1, cutoff=LIKENESS)


def did_you_mean(words: Sequence[str]) -> str:
    return f"; did you mean {' or '.join(words)}?" if words else ""
