from ..server.schema import schema
from . import flags
from .printing import print_json


def add_flags(parser: flags.Parser) -> None:
    parser.add_argument("--json", action="store_true", help="as it always does")
    flags.add_models(parser)


def run(options: flags.Arguments) -> None:
    print_json(schema(options.models))
