"""Two-step sign-in with an authenticator app: django-allauth's views, on our own pages."""

from allauth.account.views import ReauthenticateView
from allauth.mfa.base.views import AuthenticateView
from allauth.mfa.recovery_codes.views import ViewRecoveryCodesView
from allauth.mfa.totp.views import ActivateTOTPView, DeactivateTOTPView

ask_for_code = AuthenticateView.as_view(template_name="accounts/code.html")
ask_for_password = ReauthenticateView.as_view(template_name="accounts/password_again.html")
turn_on = ActivateTOTPView.as_view(template_name="accounts/two_step_on.html")
turn_off = DeactivateTOTPView.as_view(template_name="accounts/two_step_off.html")
recovery_codes = ViewRecoveryCodesView.as_view(template_name="accounts/recovery_codes.html")
