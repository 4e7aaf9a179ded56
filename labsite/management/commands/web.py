from argparse import ArgumentParser
from typing import Any

from labsite import console
from labsite.database import check_up_to_date
from labsite.serving import web
from labsite.serving.memory import stay_small


class Command(console.Command):
    help = "Run the web server alone, after `stalagma setup`."

    def add_arguments(self, parser: ArgumentParser) -> None:
        web.add_address(parser)

    def handle(self, *, host: str, port: int, **options: Any) -> None:
        check_up_to_date()
        stay_small()
        with web.listen(host, port) as listener:
            stopping = web.stop_signal()
            with web.serving(listener, host) as where:
                self.announce(where)
                while not stopping.wait(1):
                    pass
