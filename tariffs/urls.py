from tariffs.views.routes import books, claims, contracts, quotes, studies

urlpatterns = [route for subject in (books, quotes, contracts, claims, studies) for route in subject.urlpatterns]
