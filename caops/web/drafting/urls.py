from django.urls import path

from caops.web.drafting import documents, views

urlpatterns = [
    path("actions/new/", views.choose_share, name="action-choose"),
    path("actions/new/<int:market>/<int:share>/", views.new_action, name="action-new"),
    path("actions/<int:pk>/edit/", views.edit_action, name="action-edit"),
    path("actions/<int:pk>/copy/", views.choose_market, name="action-copy"),
    path("actions/<int:pk>/copy/<int:market>/", views.copy_action, name="action-copy-to"),
    path("actions/<int:pk>/attach/", documents.attach, name="action-attach"),
    path("attachments/<int:pk>/", documents.download, name="attachment"),
    path("attachments/<int:pk>/remove/", documents.remove, name="attachment-remove"),
]
