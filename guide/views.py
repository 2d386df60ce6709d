"""The guide is open to everybody who has signed in, whatever their roles and lines: it holds no records."""

from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from guide import pages


@require_safe
def page(request: HttpRequest, name: str = pages.FIRST_PAGE) -> HttpResponse:
    known = pages.all_pages()
    if name not in known:
        raise Http404
    return render(request, "guide/page.html", {"shown": known[name], "contents": known.values()})


@require_safe
@cache_control(private=True, max_age=3600)
def picture(request: HttpRequest, name: str) -> FileResponse:
    path = pages.PICTURES / f"{name}.png"
    if not path.is_file():
        raise Http404
    return FileResponse(path.open("rb"))
