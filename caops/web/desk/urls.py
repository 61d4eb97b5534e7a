from django.urls import path

from caops.web.desk import action, alerts, audit_zip, board, review, step_prices, volatilities

urlpatterns = [
    path("board/", board.board, name="board"),
    path("board/calendar/", board.calendar, name="board-calendar"),
    path("actions/", board.actions, name="actions"),
    path("actions/<int:pk>/", action.action_page, name="action"),
    path("actions/<int:pk>/draft.pdf", action.action_pdf, name="action-pdf"),
    path("actions/<int:pk>/record.zip", audit_zip.dossier, name="action-dossier"),
    path("actions/<int:pk>/submit/", action.submit, name="action-submit"),
    path("actions/<int:pk>/discard/", action.discard, name="action-discard"),
    path("actions/<int:pk>/withdraw/", action.withdraw, name="action-withdraw"),
    path("actions/<int:pk>/retry/", action.retry, name="action-retry"),
    path("conditions/<int:pk>/confirm/", action.confirm, name="condition-confirm"),
    path("conditions/<int:pk>/reopen/", action.reopen, name="condition-reopen"),
    path("steps/<int:pk>/prices/", step_prices.step_prices, name="step-prices"),
    path("steps/<int:pk>/volatilities/", volatilities.volatilities, name="volatilities"),
    path("steps/<int:pk>/volatilities/imply/", volatilities.imply, name="volatilities-imply"),
    path("steps/<int:pk>/correct/", action.correct, name="step-correct"),
    path("steps/<int:pk>/drop-correction/", action.drop, name="step-drop-correction"),
    path("alerts/<int:pk>/dismiss/", alerts.dismiss, name="alert-dismiss"),
    path("review/<int:pk>/", review.review, name="review"),
    path("review/<int:pk>/draft.<slug:language>.pdf", review.review_pdf, name="review-pdf"),
    path("review/<int:pk>/rekey/", review.rekey, name="review-rekey"),
    path("review/<int:pk>/approve/", review.approve, name="review-approve"),
    path("review/<int:pk>/reject/", review.reject, name="review-reject"),
    path("review/<int:pk>/submit-again/", review.submit_again, name="review-submit-again"),
]
