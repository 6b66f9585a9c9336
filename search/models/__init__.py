from search.models.alerts import Notice, Release, Subscription, Webhook
from search.models.api_token import ApiToken
from search.models.index_use import IndexUse

__all__ = ["ApiToken", "IndexUse", "Notice", "Release", "Subscription", "Webhook"]
