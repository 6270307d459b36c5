"""What the engine tells the user, once in a process however many jobs and kernels it runs."""

import logging
from functools import cache

log = logging.getLogger(__name__)


@cache
def say_once(message: str) -> None:
    log.info(message)
