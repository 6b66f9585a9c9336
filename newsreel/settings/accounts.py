"""Signing in. django-allauth does single sign-on and the second step."""

from newsreel.settings.environment import listed, oidc_providers, text

LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "front"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "archive.sign_in_limits.LockLifter"},
]

ACCOUNT_ADAPTER = "newsreel.web.pages.accounts.sign_in.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"  # nobody needs an address to sign in
ACCOUNT_UNIQUE_EMAIL = False
ACCOUNT_REAUTHENTICATION_REQUIRED = True
ACCOUNT_REAUTHENTICATION_METHODS = ["password"]
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "Newsreel"
MFA_TOTP_TOLERANCE = 1  # periods of 30 s, for a phone's clock

SOCIALACCOUNT_ADAPTER = "newsreel.web.pages.accounts.single_sign_on.ClaimsAdapter"
SOCIALACCOUNT_LOGIN_ON_GET = True  # the content security policy lets no form lead to another site
SOCIALACCOUNT_PROVIDERS = oidc_providers(
    url=text("NEWSREEL_OIDC_URL"),
    client_id=text("NEWSREEL_OIDC_CLIENT_ID"),
    secret=text("NEWSREEL_OIDC_SECRET"),
    scopes=text("NEWSREEL_OIDC_SCOPES", "profile email"),
)
NEWSREEL_OIDC_CLAIMS = listed("NEWSREEL_OIDC_CLAIMS") or ["groups", "roles"]
NEWSREEL_OIDC_ROLES = {  # the highest first
    "admin": listed("NEWSREEL_OIDC_ADMINS") or ["newsreel-admins"],
    "editor": listed("NEWSREEL_OIDC_EDITORS") or ["newsreel-editors"],
    "viewer": listed("NEWSREEL_OIDC_VIEWERS") or ["newsreel-viewers"],
}
