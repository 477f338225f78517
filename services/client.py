"""Asking one service: one request at a time, with limits on size and time, and with retries of passing faults."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib import metadata
from json import loads
from time import monotonic, sleep
from typing import Any, TypeVar

import httpx

from leveerisk.contracts.settings import Services
from leveerisk.services.addresses import KEY_VARIABLE, ONLY_HOSTS_VARIABLE, Key, is_allowed, origin_of
from leveerisk.services.faults import Fault, error_in, json_of
from leveerisk.services.replies import Replies, Reply, Request

Parsed = TypeVar("Parsed")
Progress = Callable[[str, int, int], None]

MIB = 2**20
MOST_REPLY_BYTES = 256 * MIB  # unpacked; the densest tile of structures is about a fifth of it
MOST_ERROR_BYTES = 2**16
TIMEOUTS_FOR_A_REPLY = 10  # so that a reply that only trickles ends too
MOST_REDIRECTS = 5
WAIT_GROWTH = 4  # each wait is so many times the one before
TOO_MANY_REQUESTS = 429
PASSING_STATUSES = (408, TOO_MANY_REQUESTS, 500, 502, 503, 504)
KEPT_HEADERS = ("content-length", "content-range", "transfer-encoding", "etag", "last-modified")
SHORTEST_KEY = 8  # anything shorter could stand in real data by chance

# Retries take time, so after this many requests in a row have used theirs up, no more are made.
FAILURES_OF_AN_ADDRESS = 5
FAILURES_OF_A_SERVICE = 12

# What Python raises when a reply does not have the form that its parser expects.
WRONG_FORM = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)


def address_of(base: str, **query: Any) -> str:
    """An address with a query."""
    return str(httpx.URL(base, params=query))


def linked_address(address: str, link: str) -> str:
    """Where a link or a redirect leads from an address. It never leads from https to anything less."""
    try:
        target = httpx.URL(address).join(link)
    except httpx.InvalidURL:
        raise Fault("gave a link that is no address") from None
    if target.scheme not in ("https", httpx.URL(address).scheme) or target.userinfo or not target.host:
        raise Fault("gave a link that is not safe to follow")
    return str(target.copy_remove_param("api_key") if "api_key" in target.params else target)


class Client:
    """The connection to one service. Only a reply that its parser accepts is kept or used."""

    def __init__(
        self, name: str, settings: Services, progress: Progress, replies: Replies | None = None, key: Key | None = None
    ) -> None:
        self.name = name  # as messages call the service
        self.settings = settings
        self.progress = progress
        self.replies = replies
        self.requests = 0
        self.bytes = 0
        self.was_cut_off = False  # whether a request was not even made, since the service was down or at its limit
        self._key = key
        self._failures: Counter[str] = Counter()  # in a row, by address without its query
        self._failures_of_service = 0
        self._last_fault: dict[str, Fault] = {}
        self._final_fault: Fault | None = None
        self._http = httpx.Client(
            timeout=settings.timeout_seconds,
            headers={"User-Agent": f"leveerisk/{metadata.version('leveerisk')}"},
            mounts={"all://127.0.0.1": None, "all://localhost": None},  # never through a proxy
        )

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    def reason(self, fault: Fault) -> str:
        """A fault in words, such as "3DEP answered 503"."""
        return f"{self.name} {fault}"

    def json(self, address: str, parse: Callable[[Any], Parsed], body: Any = None, *, anew: bool = False) -> Parsed:
        """Ask for JSON, by POST if there is a body."""
        return self.ask(Request(address, body), lambda reply: parse(json_of(reply.content)), anew=anew)

    def ask(self, request: Request, parse: Callable[[Reply], Parsed], *, anew: bool = False) -> Parsed:
        """Return a parsed reply, or raise Fault. With `anew`, no stored reply will do."""
        if self.replies and not anew and (stored := self.replies.find(request)):
            with suppress(Fault):
                return _parsed(parse, stored)
        place = request.address.partition("?")[0]
        self._check_worth_asking(place)
        try:
            reply, parsed = self._with_retries(request, parse)
        except Fault as fault:
            self._count_failure(place, fault)
            raise
        self._failures[place] = self._failures_of_service = 0
        if self.replies:
            self.replies.add(request, reply)
        return parsed

    def _check_worth_asking(self, place: str) -> None:
        fault = self._last_fault[place] if self._failures[place] >= FAILURES_OF_AN_ADDRESS else self._final_fault
        if fault:
            self.was_cut_off = True
            raise Fault(str(fault), status=fault.status)

    def _count_failure(self, place: str, fault: Fault) -> None:
        if not fault.may_pass:
            return
        self._failures[place] += 1
        self._failures_of_service += 1
        self._last_fault[place] = fault
        is_told_to_stop = fault.status == TOO_MANY_REQUESTS or fault.wait > self.settings.longest_wait_seconds
        if is_told_to_stop or self._failures_of_service >= FAILURES_OF_A_SERVICE:
            self._final_fault = fault
            self.was_cut_off = True

    def _with_retries(self, request: Request, parse: Callable[[Reply], Parsed]) -> tuple[Reply, Parsed]:
        retry = 0
        while True:
            try:
                reply = self._reply(request)
                return reply, _parsed(parse, reply)
            except Fault as fault:
                longest = self.settings.longest_wait_seconds
                if not fault.may_pass or retry == self.settings.retries or fault.wait > longest:
                    raise
                seconds = max(fault.wait, min(self.settings.first_wait_seconds * WAIT_GROWTH**retry, longest))
            self.progress(f"waiting {seconds:.0f} s for {self.name}", 0, 0)
            sleep(seconds)
            retry += 1

    def _reply(self, request: Request) -> Reply:
        """One try. Redirects are followed here, since httpx would take the key along to another host."""
        try:
            for _ in range(MOST_REDIRECTS + 1):
                with closing(self._send(request)) as response:
                    if not response.has_redirect_location:
                        return self._read(request, response)
                    address = linked_address(request.address, response.headers["location"])
                    # A POST here is a question, and would be another without its body. Only 303 asks for a GET.
                    body = None if response.status_code == httpx.codes.SEE_OTHER else request.body
                    request = request._replace(address=address, body=body)
        except httpx.TimeoutException:
            raise Fault("did not answer in time", may_pass=True) from None
        except (httpx.ConnectError, httpx.ProxyError) as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise Fault("has a certificate that this machine does not trust") from None
            raise Fault("could not be reached", may_pass=True) from None
        except httpx.HTTPError:
            raise Fault("sent a cut reply", may_pass=True) from None
        except (httpx.InvalidURL, ValueError):
            raise Fault("has an address that cannot be used") from None
        raise Fault("redirects without end")

    def _send(self, request: Request) -> httpx.Response:
        if not is_allowed(request.address):
            raise Fault(f"is at a host that {ONLY_HOSTS_VARIABLE} does not allow")
        headers = {}
        if self._key and origin_of(request.address) == self._key.origin:
            headers["X-Api-Key"] = self._key.secret
        if request.byte_range:
            headers["Range"] = "bytes={}-{}".format(*request.byte_range)
            headers["Accept-Encoding"] = "identity"
        method = "GET" if request.body is None else "POST"
        self.requests += 1
        sent = self._http.build_request(method, request.address, json=request.body, headers=headers)
        return self._http.send(sent, stream=True)

    def _read(self, request: Request, response: httpx.Response) -> Reply:
        if request.byte_range and response.status_code == httpx.codes.OK:
            raise Fault("did not send the part of a file that was asked for")
        if response.status_code != (httpx.codes.PARTIAL_CONTENT if request.byte_range else httpx.codes.OK):
            raise self._refusal(response)
        headers = {name: response.headers[name] for name in KEPT_HEADERS if name in response.headers}
        return Reply(self._content(response, MOST_REPLY_BYTES), headers)

    def _content(self, response: httpx.Response, most_bytes: int) -> bytes:
        too_large = Fault(f"sent a reply past the limit of {most_bytes / MIB:g} MiB")
        if int(response.headers.get("content-length", 0)) > most_bytes:
            raise too_large
        deadline = monotonic() + TIMEOUTS_FOR_A_REPLY * self.settings.timeout_seconds
        content = bytearray()
        for piece in response.iter_bytes():
            content += piece
            if len(content) > most_bytes:
                raise too_large
            if monotonic() > deadline:
                raise Fault("did not answer in time", may_pass=True)
        self.bytes += len(content)
        if self._key and len(self._key.secret) >= SHORTEST_KEY:  # a link or an error may repeat it
            content = content.replace(self._key.secret.encode(), b"KEY")
        return bytes(content)

    def _refusal(self, response: httpx.Response) -> Fault:
        status = response.status_code
        message = f"answered {status}"
        if status == TOO_MANY_REQUESTS:
            message += " (too many requests)"
            if "x-ratelimit-remaining" in response.headers and not self._key:
                message += f", and would allow more with a key in {KEY_VARIABLE}"
        elif words := self._words_of_error(response):
            message += f" ({words})"
        return Fault(message, may_pass=status in PASSING_STATUSES, status=status, wait=_wait_asked(response.headers))

    def _words_of_error(self, response: httpx.Response) -> str:
        try:
            return error_in(loads(self._content(response, MOST_ERROR_BYTES)))
        except (Fault, ValueError, RecursionError, httpx.HTTPError):
            return ""


def _parsed(parse: Callable[[Reply], Parsed], reply: Reply) -> Parsed:
    try:
        return parse(reply)
    except WRONG_FORM as error:
        raise Fault("answered in a form that is not known") from error


def _wait_asked(headers: Mapping[str, str]) -> float:
    """The seconds in Retry-After, which is a number or a date."""
    text = headers.get("retry-after", "").strip()
    try:
        if text.replace(".", "", 1).isdecimal():
            return float(text)
        return max(0.0, (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds())
    except (TypeError, ValueError):
        return 0.0
