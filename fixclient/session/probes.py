"""Our TestRequests, each under an id of its own so that no answer is taken for another's."""

from time import gmtime, strftime

_REMEMBERED = 1000


class Probes:
    def __init__(self) -> None:
        self._second = 0
        self._tokens: dict[str, int] = {}

    def new_id(self, token: int, wall: float) -> str:
        # HHMMSS, because some venues take no other form.
        self._second = max(self._second + 1, int(wall))
        test_req_id = strftime("%H%M%S", gmtime(self._second))
        self._tokens[test_req_id] = token
        if len(self._tokens) > _REMEMBERED:
            del self._tokens[next(iter(self._tokens))]
        return test_req_id

    def answered(self, test_req_id: str) -> int:
        """The token given with this id, or 0 if the id is not an outstanding one of ours."""
        return self._tokens.pop(test_req_id, 0)
