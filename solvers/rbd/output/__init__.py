"""What a diagram delivers: sums, flow networks, and production.

    amounts     the totals that units can deliver, and the levels that production is summed over
    flows       the decision diagram of a network's maximum flow
    ladders     the sources that stand for a block with several levels of delivery
    adding      the decision diagram of "the members deliver at least so much"
    expansion   the gates of a structure that has sums
    convolution the distribution of output of a tree, with no decision diagram
    production  the figures of production

docs/production-methods.md explains how they fit together.
"""
