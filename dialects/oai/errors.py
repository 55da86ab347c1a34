class ProtocolError(Exception):
    """This is one of the protocol's own errors, which are sent with status 200."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message


def bad_argument(message: str) -> ProtocolError:
    return ProtocolError("badArgument", message)
