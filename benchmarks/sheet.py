"""A whole approval with its signed sheet, beside WeasyPrint alone on the same HTML."""

import gc
from typing import Any

from benchmarks.tools import middle, person, seconds
from calculations.services import approval, drafts
from calculations.sheets import rendering, signing
from policyholders.models import Policyholder
from tariffs.demo import quote

WARM_UP, PYTHONS_THRESHOLD = 2, 700


def _weasyprint_alone(html: str) -> float:
    """With Python's own pace of collecting garbage, which the product's settings change."""
    stylesheet, fonts = rendering._style()
    products = gc.get_threshold()
    gc.set_threshold(PYTHONS_THRESHOLD)
    took = seconds(lambda: rendering.HTML(string=html).write_pdf(stylesheets=[stylesheet], font_config=fonts))
    gc.set_threshold(*products)
    return took


def measure(size: int, repeats: int) -> dict[str, Any]:
    author, approver, party = (
        person("underwriter"),
        person("approver"),
        Policyholder.objects.create(name="ООО «Образец»"),
    )
    request = quote("construction", 14, {"works": "840000000", "machinery": "1250000", "site_equipment": "26500000"})
    products, alone = [], []
    for _ in range(WARM_UP + 5 * repeats):
        draft = drafts.create(author, request, {"policyholder": party})
        waiting = drafts.submit(author, draft, draft.revision)
        products.append(seconds(lambda each=waiting: approval.approve(approver, each, each.revision)))
        waiting.refresh_from_db()
        html = rendering.sheet_html(waiting, signing.installation_key().stamp)
        alone.append(_weasyprint_alone(html))
    product, baseline = middle(products[WARM_UP:]), middle(alone[WARM_UP:])
    return {"product_s": product, "weasyprint_s": baseline, "ratio": round(product / baseline, 2)}
