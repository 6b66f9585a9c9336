"""Each system under comparison as a process of its own.

The peers' modules run in the peers' environment, so they import nothing that needs our packages.
"""
