"""Where the example cases and published tables are."""

from pathlib import Path


def datasets() -> Path:
    """Where the bundled examples and tables are, in a checkout or in an installed wheel.

    Returns:
        The folder that holds examples/, series/, thesis/, wave-speed/ and bed/.
    """
    root = Path(__file__).resolve().parents[2]
    # A wheel carries the folder under a name of ours, since another library owns "datasets".
    installed = root / "hammer_calib_data"
    return installed if installed.is_dir() else root / "datasets"
