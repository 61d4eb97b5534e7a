from django.urls import path

from caops.web.portal import files, views

urlpatterns = [
    path("notices/", views.notices, name="notices"),
    path("notices/<slug:slug>/", views.notice_page, name="notice"),
    path("notices/<slug:slug>.<str:suffix>", files.notice_file, name="notice-file"),
]
