"""Finding the field's words in text. The words themselves are data, in `words.toml`."""

import re
import tomllib
import unicodedata
from itertools import product
from pathlib import Path

from mortality_core.cache import cached

# Chinese, Japanese and Korean put no spaces between words, so each character stands alone.
_EAST_ASIAN = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_TOKEN = re.compile(rf"[{_EAST_ASIAN}]|\d+|[^\W\d_{_EAST_ASIAN}]+")
_LONGEST_PHRASE = 9


def words_of(text: str) -> str:
    """Lower-case words, with no accents or punctuation, and camelCase split."""
    if not text.isascii():
        plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        text = unicodedata.normalize("NFC", plain)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def words_and_numbers(text: str) -> str:
    """The same with digits set apart, so that "pop1" and "Pop. 1" are alike."""
    return " ".join(re.findall(r"\d+|[^\d ]+", words_of(text)))


@cached
def _languages() -> list[dict[str, str]]:
    return list(tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")).values())


@cached
def listed_phrases(concept: str) -> list[list[str]]:
    """The words of each phrase for a concept, as they are written."""
    entries = (language[concept] for language in _languages() if concept in language)
    return [phrase.split() for entry in entries for phrase in entry.split(",")]


class Vocabulary:
    """The phrases of some concepts. Where two concepts share a phrase, the one named first has it."""

    def __init__(self, *concepts: str) -> None:
        self._concepts = concepts
        self._phrases: dict[str, str] = {}

    @property
    def phrases(self) -> dict[str, str]:
        """The concept of each phrase, which is spelt without spaces."""
        if not self._phrases:
            self._phrases = {
                phrase: concept
                for concept in reversed(self._concepts)
                for language in _languages()
                for phrase in _spellings(language.get(concept, ""))
            }
        return self._phrases

    def terms(self, text: str) -> list[tuple[str, str]]:
        """The text as pairs of concept and words. The concept of an unknown word is empty."""
        tokens, phrases = _TOKEN.findall(words_of(text)), self.phrases
        found, start = [], 0
        while start < len(tokens):
            ends = range(min(len(tokens), start + _LONGEST_PHRASE), start, -1)
            end = next((end for end in ends if "".join(tokens[start:end]) in phrases), start + 1)
            found.append((phrases.get("".join(tokens[start:end]), ""), " ".join(tokens[start:end])))
            start = end
        return found

    def concepts(self, text: str) -> set[str]:
        """The concepts that the text mentions."""
        return {concept for concept, _ in self.terms(text) if concept}


def _spellings(entry: str) -> list[str]:
    choices = (
        [[words_of(choice).replace(" ", "") for choice in word.split("|")] for word in phrase.split()]
        for phrase in entry.split(",")
    )
    return [spelling for words in choices for parts in product(*words) if (spelling := "".join(parts))]
