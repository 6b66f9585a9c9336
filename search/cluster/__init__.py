"""The index on an OpenSearch cluster, where SEARCH_URL names one. No Django models.

The cluster stores each story, and answers a parsed query with the best stories, counts and facets. Only the
stories that may be shown are fetched. The code that ranks and highlights then runs on them as it does on a
local index.
"""
