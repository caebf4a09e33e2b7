import sys
from io import BufferedReader
from typing import cast

from ..core.atomic import write_all
from ..core.errors import InputError
from ..engine.threads import thread_count
from ..server.protocol import Server
from ..server.schema import methods
from . import flags, lives

_BLOCK_BYTES = 2**16  # as much as a pipe holds


def add_flags(parser: flags.Parser) -> None:
    group = parser.add_argument_group("the life of any scenario that gives none")
    lives.add_belief(group)
    lives.add_life_file(group)
    flags.add_threads(parser)
    flags.add_models(parser)


def run(options: flags.Arguments) -> None:
    if sys.stdin is None:
        raise InputError("standard input is closed", code="unavailable")
    server = Server(methods(lives.saved_life(options), thread_count(options.threads), options.models))
    requests = cast(BufferedReader, sys.stdin.buffer)
    for reply in server.replies(iter(lambda: requests.read1(_BLOCK_BYTES), b"")):
        write_all(sys.stdout.buffer, reply)
        sys.stdout.buffer.flush()
