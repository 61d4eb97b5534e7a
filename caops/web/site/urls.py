from django.urls import path

from caops.web.administration import users
from caops.web.site import (
    account,
    interrupted_forms,
    openid_connect,
    passwords,
    signing_in,
    tokens,
    views,
)

urlpatterns = [
    path("tokens/", tokens.token_list, name="tokens"),
    path("tokens/<int:pk>/revoke/", tokens.revoke, name="token-revoke"),
    path("", views.home, name="home"),
    path("healthz", views.health, name="health"),
    path("setup/<str:token>/", views.setup, name="setup"),
    path("sign-in/", signing_in.sign_in, name="sign-in"),
    path("sign-in/code/", signing_in.second_step, name="sign-in-code"),
    path("sign-in/provider/", openid_connect.start, name="provider"),
    path("sign-in/provider/return/", openid_connect.callback, name="provider-return"),
    path("sign-out/", signing_in.sign_out, name="sign-out"),
    path("resume/", interrupted_forms.resume, name="resume"),
    path("password/", passwords.change, name="password"),
    path("password/forgotten/", passwords.forgotten, name="password-forgotten"),
    path("password/reset/<str:token>/", passwords.reset, name="password-reset"),
    path("account/", account.account, name="account"),
    path("account/reports/<int:up_to>/read/", account.read_reports, name="reports-read"),
    path("account/second-factor/", account.set_up, name="second-factor"),
    path("account/second-factor/remove/", account.remove, name="second-factor-remove"),
    path("account/recovery-codes/", account.renew_codes, name="recovery-codes"),
    path("account/provider/link/", openid_connect.link, name="provider-link"),
    path("account/provider/unlink/", openid_connect.unlink, name="provider-unlink"),
    path("users/sign-ins/", users.sign_ins, name="sign-ins"),
    path("users/<int:pk>/second-factor/", users.reset_factor, name="user-second-factor"),
]
