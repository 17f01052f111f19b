"""What all items of a study have in common."""

from dataclasses import dataclass
from typing import ClassVar

from casm_solver.base.errors import StudyError
from casm_solver.study.keys import key, keys_of
from casm_solver.study.values import Text

NOTES = ("id", "assumed")  # keys that no figure depends on
STAND_IN = "stand-in "  # starts the id of a locator that only a package of one part has


@dataclass(frozen=True, kw_only=True)
class Named:
    """Something with a name. In a message it reads as its noun and its name, such as: weld "W1"."""

    noun: ClassVar[str]
    name: str = key(Text(), "A name of its own.")

    def __str__(self) -> str:
        return f'{self.noun} "{self.name}"'

    def _refuse_unused_keys(self, kind: str) -> None:
        for name, declared in keys_of(self).items():
            if declared.kinds and kind not in declared.kinds and getattr(self, name) != declared.default:
                raise StudyError(f'"{name}" is for {" or ".join(declared.kinds)}, not for {kind}. Remove it.')


@dataclass(frozen=True, kw_only=True)
class StudyItem(Named):
    """An entry in one of a study's tables."""

    prefix: ClassVar[str]  # of the names that are proposed for new ones, such as "W" for W1
    id: str | None = key(Text(), "Tells it from the others when it is renamed. FreeCAD gives one.", default=None)
    assumed: str | None = key(Text(), "What was assumed for it, until somebody has reviewed that.", default=None)

    @property
    def is_source(self) -> bool:
        """Whether it makes assemblies differ from nominal, and so is a contributor in a result."""
        return False


def table_of(item: StudyItem | type[StudyItem]) -> str:
    """The name of the table that an item belongs in, such as "kpc"."""
    return item.noun.lower()
