"""A solver process that warms up for a series allocation alone, and so starts sooner."""

from service.workers import child_main
from service.workers.channel import Channel, Tag

receive = Channel.receive


def receive_lightly(channel):
    tag, payload = receive(channel)
    return tag, payload or b"allocation" if tag is Tag.WARM_UP else payload


if __name__ == "__main__":
    Channel.receive = receive_lightly
    child_main.main()
