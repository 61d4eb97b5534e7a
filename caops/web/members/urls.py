from django.urls import path

from caops.web.members import calculators, positions, verifying

urlpatterns = [
    path("notices/<slug:slug>/positions/", positions.positions, name="positions"),
    path(
        "notices/<slug:slug>/positions/template.csv", positions.template, name="positions-template"
    ),
    path("notices/<slug:slug>/calculators/", calculators.calculators, name="calculators"),
    path("verify/", verifying.verify, name="verify"),
]
