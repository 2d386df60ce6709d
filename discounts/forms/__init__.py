from discounts.forms.calculator import DiscountForm

__all__ = ["DiscountForm"]
