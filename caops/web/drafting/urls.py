from django.urls import path

from caops.web.drafting import views

urlpatterns = [
    path("actions/new/", views.choose_share, name="action-choose"),
    path("actions/new/<int:market>/<int:share>/", views.new_action, name="action-new"),
    path("actions/<int:pk>/edit/", views.edit_action, name="action-edit"),
]
