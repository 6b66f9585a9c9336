from django.urls import path

from newsreel.web.api import api, reference
from newsreel.web.pages.accounts import api_tokens

urlpatterns = [
    path("api/", reference.api_docs, name="api-docs"),
    path("api/tokens/", api_tokens.tokens_page, name="api-tokens"),
    path("api/tokens/<int:pk>/revoke/", api_tokens.revoke_token, name="api-token-revoke"),
    path("api/v1/", api.urls),
]
