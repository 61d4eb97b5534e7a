from django.urls import path

from caops.web.announcements import decisions, inbox, message

urlpatterns = [
    path("announcements/", inbox.announcements, name="announcements"),
    path("announcements/new/", inbox.receive, name="announcement-new"),
    path("announcements/<int:pk>/", message.announcement_page, name="announcement"),
    path("announcements/<int:pk>/message.xml", message.download, name="announcement-file"),
    path("announcements/<int:pk>/draft/<int:market>/", decisions.draft, name="announcement-draft"),
    path("announcements/<int:pk>/apply/<int:action>/", decisions.apply, name="announcement-apply"),
    path("announcements/proposals/<int:pk>/dismiss/", decisions.dismiss, name="proposal-dismiss"),
]
