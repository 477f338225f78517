"""One client for each service, opened when it is first needed."""

from pathlib import Path

from leveerisk.contracts.settings import Services
from leveerisk.services.addresses import Key
from leveerisk.services.client import Client, Progress
from leveerisk.services.replies import Replies

NAMES = {"nld_arcgis": "NLD", "nld_api": "NLD's API", "nsi": "NSI", "terrain": "3DEP", "fema": "FEMA", "usgs": "USGS"}


class Connections:
    """The clients of one fetch. Their replies are kept below `raw`, or nowhere if that is None."""

    def __init__(
        self, settings: Services, key: Key | None, progress: Progress, raw: Path | None = None, resume: bool = True
    ) -> None:
        self.settings = settings
        self.clients: dict[str, Client] = {}
        self._key = key
        self._progress = progress
        self._raw = raw
        self._resume = resume

    def __getitem__(self, service: str) -> Client:
        if service not in self.clients:
            replies = Replies(self._raw / service, self._resume) if self._raw else None
            key = self._key if service == "usgs" else None
            self.clients[service] = Client(NAMES[service], self.settings, self._progress, replies, key)
        return self.clients[service]

    def finish(self, failed_agencies: set[str]) -> None:
        """End a fetch. With a service that cut it off, the next fetch goes on from where this one stopped."""
        for client in self.clients.values():
            if client.replies and not client.was_cut_off:
                client.replies.finish()
                if not client.name.startswith(tuple(failed_agencies)):  # what was kept rests on earlier replies
                    client.replies.drop_unused()

    def close(self) -> None:
        """Close every client."""
        for client in self.clients.values():
            client.close()
