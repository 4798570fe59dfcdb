"""Material files."""

from typing import TYPE_CHECKING

from calib.case.setting import Setting

if TYPE_CHECKING:
    from calib.case import Case


def material_settings(case: "Case") -> dict[str, Setting]:
    """a, Jk and tauk of the case's material, at its temperature and for its pipe."""
    raise case.error("[pipe] material", "material files are not supported yet.")


def material_warnings(case: "Case") -> list[str]:
    return []
