from django.http import HttpRequest
from django.utils.crypto import salted_hmac


def asker_of(request: HttpRequest) -> str:
    """Who a rate limit counts: a keyed hash of the user, or else of the address."""
    asker = f"user {request.user.pk}" if request.user.is_authenticated else request.META["REMOTE_ADDR"]
    return salted_hmac("asker", asker).hexdigest()
