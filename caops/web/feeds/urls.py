from django.urls import path

from caops.web.feeds import arrivals, tokens

urlpatterns = [
    path("tokens/", tokens.token_list, name="tokens"),
    path("tokens/<int:pk>/revoke/", tokens.revoke, name="token-revoke"),
    path("arrivals/", arrivals.arrival_list, name="arrivals"),
    path("arrivals/<int:pk>/", arrivals.arrival_page, name="arrival"),
    path("arrivals/<int:pk>/open/", arrivals.open_arrival, name="arrival-open"),
    path("arrivals/<int:pk>/dealt-with/", arrivals.dealt_with, name="arrival-dealt-with"),
]
