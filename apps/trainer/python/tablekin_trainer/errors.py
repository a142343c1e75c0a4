class TrainerError(Exception):
    """A failure whose message is meant for the user. The code is stable and snake_case."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
