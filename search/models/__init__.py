from search.models.alerts import Notice, Release, Subscription, Webhook
from search.models.api_token import ApiToken

__all__ = ["ApiToken", "Notice", "Release", "Subscription", "Webhook"]
