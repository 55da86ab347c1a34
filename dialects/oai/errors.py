class Refusal(Exception):
    """One of the protocol's own errors, which is answered with status 200."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message


def bad_argument(message: str) -> Refusal:
    return Refusal("badArgument", message)
