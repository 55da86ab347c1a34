"""A profile says which version of DSpace a mount answers as. Clients of 4 use the profile 5."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Profile:
    version: int

    @property
    def is_six(self) -> bool:
        """Tell whether objects have UUIDs, a cookie signs in, and the newest routes exist."""
        return self.version == 6


PROFILES = {"6": Profile(6), "5": Profile(5), "shipped": Profile(6)}
