from django.urls import path

from caops.web.site import resuming, views

urlpatterns = [
    path("", views.home, name="home"),
    path("healthz", views.health, name="health"),
    path("sign-in/", views.sign_in, name="sign-in"),
    path("sign-out/", views.sign_out, name="sign-out"),
    path("resume/", resuming.resume, name="resume"),
    path("password/", views.password, name="password"),
    path("setup/<str:token>/", views.setup, name="setup"),
]
