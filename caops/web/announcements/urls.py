from django.urls import path

from caops.web.announcements import deciding, inbox, message

urlpatterns = [
    path("announcements/", inbox.announcements, name="announcements"),
    path("announcements/new/", inbox.receive, name="announcement-new"),
    path("announcements/<int:pk>/", message.announcement_page, name="announcement"),
    path("announcements/<int:pk>/message.xml", message.download, name="announcement-file"),
    path("announcements/<int:pk>/draft/<int:market>/", deciding.draft, name="announcement-draft"),
    path("announcements/<int:pk>/apply/<int:action>/", deciding.apply, name="announcement-apply"),
    path("announcements/proposals/<int:pk>/dismiss/", deciding.dismiss, name="proposal-dismiss"),
]
